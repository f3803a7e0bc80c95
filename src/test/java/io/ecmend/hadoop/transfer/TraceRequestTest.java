package io.ecmend.hadoop.transfer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.never;
import static org.mockito.Mockito.verify;
import static org.mockito.Mockito.when;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.trace.Traces;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.zip.CRC32;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.security.token.Token;
import org.junit.jupiter.api.Test;

class TraceRequestTest {
  /** The status, and the replica's kind of checksum, which the caller cannot judge. */
  private static final int HEAD = 6;

  private static final String TERMS = "0000000000000000 0000000000000601 00000400 02 01 f6";
  private static final TraceRequest REQUEST =
      TraceRequest.of(
          new ExtendedBlock("P", -16, 0, 1001),
          new Token<>(new byte[] {1, 2}, new byte[] {3}, new Text("HDFS_BLOCK_TOKEN"), new Text()),
          new Span(0, 1537),
          1024,
          List.of(1, 0xf6));

  private final Random random = new Random(1);

  private static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits.replace(" ", ""));
  }

  private static TraceRequest parse(byte[] bytes) throws ProtocolException {
    return TraceRequest.decode(Garbling.body(bytes));
  }

  /** Releases talk to each other, so these bytes never change. */
  @Test
  void theRequestIsAsDocumented() throws IOException {
    assertThat(REQUEST.encode())
        .isEqualTo(
            hex(
                "ec 83 00000033 0001 50 fffffffffffffff0 00000000000003e9 0002 0102 0001 03 0000"
                    + TERMS));
    assertThat(parse(REQUEST.encode())).isEqualTo(REQUEST);
  }

  @Test
  void aGarbledRequestIsRefusedOrWithinEveryLimit() throws IOException {
    Garbling.check(
        REQUEST.encode(),
        50_000,
        TraceRequest::decode,
        parsed -> {
          assertThat(parsed.piece()).isBetween(Traces.GROUP, TraceRequest.MAX_PIECE);
          assertThat(parsed.range().from()).isBetween(0L, parsed.stored().end() - 1);
          assertThat(parsed.range().from() % parsed.piece()).isZero();
          assertThat(parsed.masks()).hasSizeBetween(1, 8).doesNotContain(0);
        });
  }

  @Test
  void anAnswerWithAnyWrongOrMissingByteGivesNoTraces() throws IOException {
    byte[] traces = new byte[512];
    random.nextBytes(traces);
    ByteBuffer answer = ByteBuffer.allocate(1000).put(hex("00 02 00000200" + TERMS));
    for (int at = 0; at < traces.length; at += 256) {
      CRC32 crc = new CRC32();
      crc.update(new byte[64]);
      crc.update(traces, at, 256);
      answer.put((byte) 0).putInt((int) crc.getValue()).put(new byte[64]).put(traces, at, 256);
    }
    byte[] good = Arrays.copyOf(answer.array(), answer.position());
    assertThat(receive(good)).isEqualTo(traces);
    for (int at = HEAD; at < good.length; at += at < 40 ? 1 : 1 + random.nextInt(20)) {
      byte[] cut = Arrays.copyOf(good, at);
      byte[] wrong = good.clone();
      wrong[at] ^= (byte) (1 << random.nextInt(8));
      assertThatThrownBy(() -> receive(cut)).isInstanceOf(IOException.class);
      assertThatThrownBy(() -> receive(wrong)).isInstanceOf(IOException.class);
    }
  }

  /** Closing an encrypted stream frees the memory in which a read decrypts. */
  @Test
  void aSocketIsNotClosedUnderItsReader() throws IOException {
    Peer peer = mock(Peer.class);
    TraceConnection connection = connectionTo(peer);
    InputStream closedMeanwhile =
        new InputStream() {
          private final InputStream header =
              new ByteArrayInputStream(hex("00 02 00000200" + TERMS));

          @Override
          public int read() throws IOException {
            connection.close();
            verify(peer, never()).close();
            return header.read();
          }

          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            into[offset] = (byte) read();
            return 1;
          }
        };
    when(peer.getInputStream()).thenReturn(closedMeanwhile);
    connection.open();
    verify(peer).close();
    assertThatThrownBy(() -> connection.read(ByteBuffer.allocate(512)))
        .hasMessageContaining("without traces");
  }

  private static TraceConnection connectionTo(Peer peer) throws IOException {
    DatanodeID id = new DatanodeID("127.0.0.1", "localhost", "uuid", 1, 2, 3, 4);
    DatanodeInfo node = new DatanodeInfo.DatanodeInfoBuilder().setNodeID(id).build();
    Replica replica = new Replica(0, REQUEST.stored().block(), node);
    when(peer.getOutputStream()).thenReturn(OutputStream.nullOutputStream());
    Dialer dialer = mock(Dialer.class);
    when(dialer.connect(replica)).thenReturn(peer);
    when(dialer.token(replica)).thenReturn(REQUEST.stored().token());
    return new TraceConnection(dialer, replica, new Traces(REQUEST.masks()), 1024, 1537);
  }

  private static byte[] receive(byte[] answer) throws IOException {
    Peer peer = mock(Peer.class);
    when(peer.getInputStream()).thenReturn(new ByteArrayInputStream(answer));
    ByteBuffer traces = ByteBuffer.allocate(512);
    try (TraceConnection connection = connectionTo(peer)) {
      connection.open();
      while (traces.hasRemaining()) {
        connection.read(traces);
      }
    }
    return traces.array();
  }
}
