package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.stripe.Replica;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketReceiver;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/** The pieces with which the range service answers, read straight into their place if they fit. */
final class RangeAnswer {
  private static final int HEADER_BYTES = 1 + 2 * Integer.BYTES + Long.BYTES;

  final DataChecksum checksum;

  private final Replica replica;
  private final Inflow inflow;
  private final Pieces pieces;
  private final ByteBuffer sums;
  private final PieceCheck check;

  /** The piece that is arriving, and where to: the caller's target, or else the scratch buffer. */
  private Span piece = new Span(0, 0);

  private @Nullable ByteBuffer arriving;
  private boolean inPlace;
  private ByteBuffer scratch = ByteBuffer.allocate(0);

  /** Reads what follows the status {@link RangeStatus#OK}. */
  RangeAnswer(Peer peer, Replica replica, RangeRequest request) throws IOException {
    this.replica = replica;
    ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES);
    new DataInputStream(peer.getInputStream()).readFully(header.array());
    int type = header.get();
    int chunk = header.getInt();
    int size = header.getInt();
    long length = header.getLong();
    if (type < DataChecksum.CHECKSUM_NULL
        || type > DataChecksum.CHECKSUM_CRC32C
        || chunk <= 0
        || size <= 0
        || size > PacketReceiver.MAX_PACKET_SIZE
        || size % chunk != 0
        || length < request.end()) {
      throw new ProtocolException(replica + " began its answer with nonsense");
    }
    checksum = DataChecksum.newDataChecksum(DataChecksum.Type.valueOf(type), chunk);
    check = PieceCheck.of(checksum);
    pieces = new Pieces(request.ranges(), chunk, size, length);
    sums = ByteBuffer.allocate(checksum.getChecksumSize(size));
    inflow = new Inflow(peer);
  }

  int unverified() {
    return arriving == null ? 0 : arriving.position();
  }

  /** Whether every byte has been given out. */
  boolean isOver() {
    return !pieces.hasNext() && arriving == null && !scratch.hasRemaining();
  }

  /**
   * Reads once at most, and moves the target on by the bytes that are verified now. Until it has
   * moved, the next call must pass the same target.
   */
  int read(ByteBuffer target) throws IOException {
    if (arriving != null || !scratch.hasRemaining()) {
      ByteBuffer data = arriving != null ? arriving : begin(target);
      if (inflow.read(sums.hasRemaining() ? sums : data) < 0) {
        throw new EOFException(replica + " closed the connection within its answer");
      }
      if (data.hasRemaining()) {
        return 0;
      }
      arriving = null;
      check.verify(data.flip(), sums.flip(), replica, piece.from());
      if (inPlace) {
        target.position(target.position() + (int) piece.length());
        return (int) piece.length();
      }
      Span range = pieces.range();
      scratch.limit((int) (Math.min(range.to(), piece.to()) - piece.from()));
      scratch.position((int) Math.max(0, range.from() - piece.from()));
    }
    int count = Math.min(scratch.remaining(), target.remaining());
    target.put(scratch.array(), scratch.position(), count);
    scratch.position(scratch.position() + count);
    if (isOver()) {
      scratch = ByteBuffer.allocate(0);
    }
    return count;
  }

  private ByteBuffer begin(ByteBuffer target) {
    piece = pieces.next();
    int length = (int) piece.length();
    Span range = pieces.range();
    inPlace =
        range.from() <= piece.from() && piece.to() <= range.to() && length <= target.remaining();
    sums.clear().limit(checksum.getChecksumSize(length));
    if (!inPlace && scratch.capacity() < length) {
      scratch = ByteBuffer.allocate(length);
    }
    arriving = inPlace ? target.slice(target.position(), length) : scratch.clear().limit(length);
    return arriving;
  }
}
