package io.ecmend.hadoop.transfer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.mockito.ArgumentMatchers.any;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.stripe.Replica;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtoUtil;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketHeader;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.ReadOpChecksumInfoProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenSecretManager;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** An answer of one packet, which arrives a segment at a time. */
class PipelinedConnectionTest {
  private static final int LENGTH = 64 << 10;
  private static final int SEGMENT = 1400;

  private final byte[] data = new byte[LENGTH];
  private final ByteBuffer target = ByteBuffer.allocate(LENGTH);
  private byte[] answer;

  @BeforeEach
  void anAnswer() throws IOException {
    new Random(1).nextBytes(data);
    DataChecksum checksum = DataChecksum.newDataChecksum(DataChecksum.Type.CRC32C, 512);
    byte[] sums = new byte[checksum.getChecksumSize(LENGTH)];
    checksum.calculateChunkedSums(data, 0, LENGTH, sums, 0);
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DataOutputStream out = new DataOutputStream(bytes);
    BlockOpResponseProto.newBuilder()
        .setStatus(Status.SUCCESS)
        .setReadOpChecksumInfo(
            ReadOpChecksumInfoProto.newBuilder()
                .setChecksum(DataTransferProtoUtil.toProto(checksum))
                .setChunkOffset(0))
        .build()
        .writeDelimitedTo(out);
    new PacketHeader(Integer.BYTES + sums.length + LENGTH, 0, 0, false, LENGTH, false).write(out);
    out.write(sums);
    out.write(data);
    new PacketHeader(Integer.BYTES, LENGTH, 1, true, 0, false).write(out);
    answer = bytes.toByteArray();
  }

  @Test
  void aSlowHelperIsHeardAtEverySegment() throws IOException {
    assertThat(readsToFillTarget()).isGreaterThanOrEqualTo(LENGTH / SEGMENT);
    assertThat(target.array()).isEqualTo(data);
  }

  @Test
  void noByteIsGivenBeforeItsPacketIsVerified() {
    answer[LENGTH] ^= 1;
    assertThatThrownBy(this::readsToFillTarget).isInstanceOf(ChecksumException.class);
    assertThat(target.position()).isZero();
  }

  @Test
  void aPacketCutShortIsAnError() {
    answer = Arrays.copyOf(answer, LENGTH);
    assertThatThrownBy(this::readsToFillTarget).isInstanceOf(EOFException.class);
    assertThat(target.position()).isZero();
  }

  private int readsToFillTarget() throws IOException {
    Peer peer = mock(Peer.class);
    when(peer.getInputStream()).thenReturn(inSegments(answer));
    when(peer.getOutputStream()).thenReturn(OutputStream.nullOutputStream());
    Dialer dialer = mock(Dialer.class);
    when(dialer.connect(any())).thenReturn(peer);
    when(dialer.token(any())).thenReturn(BlockTokenSecretManager.DUMMY_TOKEN);
    when(dialer.clientName()).thenReturn("");
    when(dialer.conf()).thenReturn(new Configuration(false));
    Replica helper =
        new Replica(0, new ExtendedBlock("pool", 1), DFSTestUtil.getLocalDatanodeInfo());
    try (PipelinedConnection connection = new PipelinedConnection(dialer, helper)) {
      connection.request(new Strides(List.of(new Strides.Span(0, LENGTH)), LENGTH, 1));
      int reads = 0;
      for (; target.hasRemaining(); reads++) {
        connection.read(target);
      }
      return reads;
    }
  }

  private static InputStream inSegments(byte[] bytes) {
    return new ByteArrayInputStream(bytes) {
      @Override
      public synchronized int read(byte[] into, int offset, int length) {
        return super.read(into, offset, Math.min(length, SEGMENT));
      }

      @Override
      public synchronized int available() {
        return 0;
      }
    };
  }
}
