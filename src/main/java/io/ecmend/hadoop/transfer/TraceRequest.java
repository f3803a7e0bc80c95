package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.trace.Folds;
import io.ecmend.trace.Traces;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.security.token.Token;

/**
 * A request for traces, as {@code docs/internals/traces.md} lays it out. It names the masks, so a
 * helper needs no scheme, and two releases cannot differ on one.
 *
 * @param stored the one range whose traces are wanted
 * @param piece the stored bytes behind each piece of the answer
 */
public record TraceRequest(RangeRequest stored, int piece, List<Integer> masks) {
  /** The second byte, where a range request has its version. 0x81 had no folds. */
  public static final int KIND = 0x83;

  /** The most stored bytes behind a piece. */
  public static final int MAX_PIECE = 64 << 10;

  /** The byte with which the caller has the helper begin. */
  public static final int GO = 1;

  /** The first byte of a piece that follows. */
  public static final int SOUND = 0;

  /** The last byte of an answer whose next piece fails the replica's own checksums. */
  public static final int CORRUPT = 1;

  /** A piece's fold follows its first byte and the CRC32 of all the rest. */
  public static final int FOLD_AT = 1 + Integer.BYTES;

  /** Its traces follow the fold. */
  public static final int PIECE_HEAD = FOLD_AT + Folds.BYTES;

  /** The request for a range, which must begin at a multiple of the piece. */
  public static TraceRequest of(
      ExtendedBlock block,
      Token<BlockTokenIdentifier> token,
      Span range,
      int piece,
      List<Integer> masks) {
    return new TraceRequest(new RangeRequest(block, token, "", once(range)), piece, masks);
  }

  private static Strides once(Span range) {
    return new Strides(List.of(range), 1, 1);
  }

  /** The stored bytes whose traces are wanted. */
  public Span range() {
    return stored.ranges().spans().get(0);
  }

  /** The whole request. */
  public byte[] encode() throws IOException {
    return stored.encode(KIND, terms());
  }

  /** What follows the caller's name. The answer repeats it. */
  public byte[] terms() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DataOutputStream terms = new DataOutputStream(bytes);
    terms.writeLong(range().from());
    terms.writeLong(range().to());
    terms.writeInt(piece);
    terms.writeByte(masks.size());
    for (int mask : masks) {
      terms.writeByte(mask);
    }
    return bytes.toByteArray();
  }

  /** Parses what follows the length. */
  public static TraceRequest decode(ByteBuffer body) throws ProtocolException {
    return RangeRequest.decode(body, (block, token, name) -> read(body, block, token, name));
  }

  private static TraceRequest read(
      ByteBuffer body, ExtendedBlock block, Token<BlockTokenIdentifier> token, String name)
      throws ProtocolException {
    Span range = new Span(body.getLong(), body.getLong());
    int piece = body.getInt();
    int count = body.get();
    RangeRequest.require(
        piece > 0 && piece <= MAX_PIECE && piece % Traces.GROUP == 0,
        "a piece must be a multiple of " + Traces.GROUP + " up to " + MAX_PIECE);
    RangeRequest.require(
        range.from() >= 0
            && range.from() % piece == 0
            && range.from() < range.to()
            && range.to() < RangeRequest.MAX_OFFSET,
        "its range must begin with a piece and hold a byte");
    RangeRequest.require(count > 0 && count <= Byte.SIZE, "it must have 1 to 8 masks");
    List<Integer> masks = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      masks.add(Byte.toUnsignedInt(body.get()));
    }
    RangeRequest.require(!masks.contains(0), "a mask must select a bit");
    return new TraceRequest(new RangeRequest(block, token, name, once(range)), piece, masks);
  }
}
