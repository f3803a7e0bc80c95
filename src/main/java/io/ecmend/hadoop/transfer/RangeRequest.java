package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.security.token.Token;

/** A request to the range service, as {@code docs/internals/range-service.md} lays it out. */
public record RangeRequest(
    ExtendedBlock block, Token<BlockTokenIdentifier> token, String clientName, Strides ranges) {
  /** The first byte. That of every request of Hadoop's is 0. */
  public static final int MAGIC = 0xec;

  /** The second byte. */
  public static final int VERSION = 1;

  /** The most bytes after those two and the length. */
  public static final int MAX_BYTES = 16 << 10;

  /** The most ranges in one round. */
  public static final int MAX_SPANS = 1024;

  /** The most ranges in all rounds together. */
  public static final int MAX_RANGES = 1 << 20;

  /** Far past any block's end, and far from overflow. */
  static final long MAX_OFFSET = 1L << 60;

  /** Reads what follows the caller's name, which differs between the kinds of request. */
  interface Rest<T> {
    T read(ExtendedBlock block, Token<BlockTokenIdentifier> token, String clientName)
        throws ProtocolException;
  }

  /** The offset after the last byte that is asked for. */
  public long end() {
    List<Span> spans = ranges.spans();
    return spans.get(spans.size() - 1).to() + (long) (ranges.times() - 1) * ranges.stride();
  }

  /** The whole request. */
  public byte[] encode() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DataOutputStream body = new DataOutputStream(bytes);
    long start = ranges.spans().get(0).from();
    body.writeLong(start);
    body.writeInt(ranges.stride());
    body.writeInt(ranges.times());
    body.writeInt(ranges.spans().size());
    for (Span span : ranges.spans()) {
      body.writeInt((int) (span.from() - start));
      body.writeInt((int) span.length());
    }
    return encode(VERSION, bytes.toByteArray());
  }

  /** A request of any kind, with this block and caller. */
  byte[] encode(int kind, byte[] rest) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DataOutputStream body = new DataOutputStream(bytes);
    writeBytes(body, block.getBlockPoolId().getBytes(StandardCharsets.UTF_8));
    body.writeLong(block.getBlockId());
    body.writeLong(block.getGenerationStamp());
    writeBytes(body, token.getIdentifier());
    writeBytes(body, token.getPassword());
    writeBytes(body, clientName.getBytes(StandardCharsets.UTF_8));
    body.write(rest);
    return ByteBuffer.allocate(2 + Integer.BYTES + bytes.size())
        .put((byte) MAGIC)
        .put((byte) kind)
        .putInt(bytes.size())
        .put(bytes.toByteArray())
        .array();
  }

  private static void writeBytes(DataOutputStream out, byte[] bytes) throws IOException {
    out.writeShort(bytes.length);
    out.write(bytes);
  }

  /** Refuses the length of a body before any of it is read. */
  public static void checkLength(int length) throws ProtocolException {
    require(length >= 0 && length <= MAX_BYTES, "it is longer than " + MAX_BYTES + " bytes");
  }

  /** Parses what follows the length, and allocates no more than a few times as much. */
  public static RangeRequest decode(ByteBuffer body) throws ProtocolException {
    return decode(
        body, (block, token, name) -> new RangeRequest(block, token, name, readRanges(body)));
  }

  static <T> T decode(ByteBuffer body, Rest<T> rest) throws ProtocolException {
    try {
      String pool = readText(body);
      ExtendedBlock block = new ExtendedBlock(pool, body.getLong(), 0, body.getLong());
      Token<BlockTokenIdentifier> token =
          new Token<>(
              readBytes(body), readBytes(body), new BlockTokenIdentifier().getKind(), new Text());
      T request = rest.read(block, token, readText(body));
      require(!body.hasRemaining(), "bytes follow its end");
      return request;
    } catch (BufferUnderflowException e) {
      throw (ProtocolException) malformed("it ends early").initCause(e);
    }
  }

  private static Strides readRanges(ByteBuffer body) throws ProtocolException {
    long start = body.getLong();
    int stride = body.getInt();
    int times = body.getInt();
    int count = body.getInt();
    require(start >= 0 && start < MAX_OFFSET, "its start is out of range");
    require(count > 0 && count <= MAX_SPANS, "a round must have 1 to " + MAX_SPANS + " ranges");
    require(
        times > 0 && (long) times * count <= MAX_RANGES,
        "it must have 1 to " + MAX_RANGES + " ranges");
    List<Span> spans = new ArrayList<>();
    long end = 0;
    for (int i = 0; i < count; i++) {
      long from = body.getInt();
      long to = from + body.getInt();
      require(end <= from && from < to && to <= stride, "its ranges must ascend within the stride");
      spans.add(new Span(start + from, start + to));
      end = to;
    }
    return new Strides(spans, stride, times);
  }

  private static byte[] readBytes(ByteBuffer body) throws ProtocolException {
    int length = Short.toUnsignedInt(body.getShort());
    require(length <= body.remaining(), "it ends early");
    byte[] bytes = new byte[length];
    body.get(bytes);
    return bytes;
  }

  /** These go into logs and the thread's name. */
  private static String readText(ByteBuffer body) throws ProtocolException {
    return new String(readBytes(body), StandardCharsets.UTF_8).replaceAll("\\p{Cc}", "?");
  }

  static void require(boolean condition, String otherwise) throws ProtocolException {
    if (!condition) {
      throw malformed(otherwise);
    }
  }

  private static ProtocolException malformed(String why) {
    return new ProtocolException("malformed range request: " + why);
  }
}
