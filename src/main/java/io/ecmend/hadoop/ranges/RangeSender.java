package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.transfer.Pieces;
import io.ecmend.hadoop.transfer.RangeRequest;
import io.ecmend.hadoop.transfer.RangeStatus;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import org.apache.hadoop.hdfs.server.datanode.metrics.DataNodeMetrics;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.net.SocketOutputStream;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/** Sends the answer to one request for ranges. */
final class RangeSender {
  private static final int PIECE_BYTES = 512 << 10;

  /** Under a throttle, so that the caller hears from the helper several times a second. */
  private static final int PIECES_A_SECOND = 8;

  private final DataNodeInternals node;
  private final DataNodeMetrics metrics;
  private final RangeService service;
  private final Delivery delivery;
  private final OutputStream out;
  private final RangeRequest request;
  private final OpenReplica replica;
  private final @Nullable DataTransferThrottler throttler;
  private final Allowance allowance;
  private boolean cramped;

  RangeSender(Exchange exchange, RangeRequest request, OpenReplica replica) {
    this.node = exchange.node();
    this.metrics = node.dataNode.getMetrics();
    this.service = exchange.service();
    this.delivery = new Delivery(exchange, request, replica);
    this.out = exchange.streams().out;
    this.allowance = exchange.allowance();
    this.request = request;
    this.replica = replica;
    this.throttler = node.readThrottler();
  }

  /** Returns whether the whole answer went out. */
  boolean send(long requestedAtMillis) {
    return delivery.run(this::sendPieces, requestedAtMillis);
  }

  private boolean sendPieces() throws IOException {
    DataChecksum checksum = replica.checksum;
    int chunk = checksum.getBytesPerChecksum();
    long most = throttler == null ? PIECE_BYTES : throttler.getBandwidth() / PIECES_A_SECOND;
    int size = (int) Math.max(1, Math.min(most, PIECE_BYTES) / chunk) * chunk;
    out.write(
        ByteBuffer.allocate(2 + 2 * Integer.BYTES + Long.BYTES)
            .put((byte) RangeStatus.OK.code())
            .put((byte) checksum.getChecksumType().id)
            .putInt(chunk)
            .putInt(size)
            .putLong(replica.length)
            .array());
    out.flush();
    boolean zeroCopy = node.transferToAllowed();
    for (Pieces pieces = new Pieces(request.ranges(), chunk, size, replica.length);
        pieces.hasNext(); ) {
      Span piece = pieces.next();
      int sums = checksum.getChecksumSize((int) piece.length());
      if (replica.data.prepare(piece) && zeroCopy && out instanceof SocketOutputStream socket) {
        transfer(piece, sums, socket);
      } else {
        copy(piece, sums);
      }
      delivery.add(sums + piece.length());
      if (throttler != null) {
        throttler.throttle(sums + piece.length());
      }
    }
    return true;
  }

  private void transfer(Span piece, int sums, SocketOutputStream socket) throws IOException {
    socket.write(allowance.buffer(), 0, startWithSums(piece, sums));
    LongWritable waited = new LongWritable();
    LongWritable took = new LongWritable();
    node.dataNode
        .getFileIoProvider()
        .transferToSocketFully(
            replica.volume,
            socket,
            replica.data.channel(),
            piece.from(),
            (int) piece.length(),
            waited,
            took);
    metrics.addSendDataPacketBlockedOnNetworkNanos(waited.get());
    metrics.addSendDataPacketTransferNanos(took.get());
  }

  private void copy(Span piece, int sums) throws IOException {
    if (!allowance.tryLargeBuffer() && !cramped) {
      cramped = true;
      service.cramped.increment();
    }
    byte[] buffer = allowance.buffer();
    int filled = startWithSums(piece, sums);
    for (long at = piece.from(); at < piece.to(); filled = 0) {
      int count = (int) Math.min(buffer.length - filled, piece.to() - at);
      replica.data.read(new Span(at, at + count), buffer, filled);
      out.write(buffer, 0, filled + count);
      at += count;
    }
    out.flush();
  }

  /** Returns how many bytes of the piece's checksums are left in the buffer, still to be sent. */
  private int startWithSums(Span piece, int sums) throws IOException {
    byte[] buffer = allowance.buffer();
    long from = piece.from();
    int left = sums;
    for (; left > buffer.length; left -= buffer.length) {
      replica.readSums(from, buffer, buffer.length);
      out.write(buffer);
      DataChecksum kind = replica.checksum;
      from += (long) buffer.length / kind.getChecksumSize() * kind.getBytesPerChecksum();
    }
    replica.readSums(from, buffer, left);
    return left;
  }
}
