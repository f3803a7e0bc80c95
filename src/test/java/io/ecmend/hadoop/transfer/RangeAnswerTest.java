package io.ecmend.hadoop.transfer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.stripe.Replica;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.crypto.CipherSuite;
import org.apache.hadoop.crypto.CryptoCodec;
import org.apache.hadoop.crypto.CryptoInputStream;
import org.apache.hadoop.crypto.CryptoOutputStream;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An encrypted answer lands in its place, over a socket without a channel too. */
class RangeAnswerTest {
  private static final int CHUNK = 512;
  private static final int PIECE = 4096;

  /** The second piece is zeros, which pass their check even if they were put elsewhere. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void eachPieceIsWhereItBelongs(boolean direct) throws Exception {
    byte[] first = new byte[PIECE];
    new Random(1).nextBytes(first);
    byte[] block = Arrays.copyOf(first, 2 * PIECE);
    CryptoCodec aes = CryptoCodec.getInstance(new Configuration(), CipherSuite.AES_CTR_NOPADDING);
    byte[] key = Arrays.copyOf(first, 16);
    ByteArrayOutputStream wire = new ByteArrayOutputStream();
    try (DataOutputStream out = new DataOutputStream(new CryptoOutputStream(wire, aes, key, key))) {
      DataChecksum checksum = DataChecksum.newDataChecksum(DataChecksum.Type.CRC32C, CHUNK);
      checksum.writeHeader(out);
      out.writeInt(PIECE);
      out.writeLong(block.length);
      byte[] sums = new byte[checksum.getChecksumSize(PIECE)];
      for (int at = 0; at < block.length; at += PIECE) {
        checksum.calculateChunkedSums(block, at, PIECE, sums, 0);
        out.write(sums);
        out.write(block, at, PIECE);
      }
    }
    ExtendedBlock id = new ExtendedBlock("pool", 1);
    Strides whole = new Strides(List.of(new Span(0, block.length)), block.length, 1);
    try (CryptoInputStream in =
        new CryptoInputStream(new ByteArrayInputStream(wire.toByteArray()), aes, key, key)) {
      Peer peer = mock(Peer.class);
      when(peer.getInputStream()).thenReturn(in);
      when(peer.getInputStreamChannel()).thenReturn(in);
      RangeAnswer answer =
          new RangeAnswer(
              peer,
              new Replica(0, id, DFSTestUtil.getLocalDatanodeInfo()),
              new RangeRequest(id, new Token<>(), "reader", whole));
      ByteBuffer target =
          direct ? ByteBuffer.allocateDirect(block.length) : ByteBuffer.allocate(block.length);
      while (!answer.isOver()) {
        answer.read(target);
      }
      assertThat(target.flip()).isEqualTo(ByteBuffer.wrap(block));
    }
  }
}
