package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.transfer.Pieces;
import io.ecmend.hadoop.transfer.RangeRequest;
import io.ecmend.hadoop.transfer.RangeStatus;
import java.io.IOException;
import java.io.OutputStream;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.DFSUtil;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DiskFileCorruptException;
import org.apache.hadoop.hdfs.server.datanode.metrics.DataNodeMetrics;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.net.SocketOutputStream;
import org.apache.hadoop.util.DataChecksum;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends the answer to one request, and keeps the accounts that Hadoop's own read would. */
final class RangeSender {
  private static final Logger LOG = LoggerFactory.getLogger(RangeSender.class);
  private static final Logger CLIENT_TRACE =
      LoggerFactory.getLogger(DataNode.class.getName() + ".clienttrace");

  private static final int PIECE_BYTES = 512 << 10;

  /** Under a throttle, so that the caller hears from the helper several times a second. */
  private static final int PIECES_A_SECOND = 8;

  private final DataNodeInternals node;
  private final DataNodeMetrics metrics;
  private final RangeService service;
  private final Peer peer;
  private final OutputStream out;
  private final RangeRequest request;
  private final OpenReplica replica;
  private final @Nullable DataTransferThrottler throttler;
  private final Allowance allowance;
  private boolean cramped;
  private long sent;

  RangeSender(Exchange exchange, RangeRequest request, OpenReplica replica) {
    this.node = exchange.node();
    this.metrics = node.dataNode.getMetrics();
    this.service = exchange.service();
    this.peer = exchange.peer();
    this.out = exchange.streams().out;
    this.allowance = exchange.allowance();
    this.request = request;
    this.replica = replica;
    this.throttler = node.readThrottler();
  }

  /** Returns whether the whole answer went out. One that breaks off has no way to say why. */
  boolean send(long requestedAtMillis) {
    long began = System.nanoTime();
    try {
      sendPieces();
      metrics.addReadBlockOp(Time.monotonicNow() - requestedAtMillis);
      return true;
    } catch (IOException e) {
      failed(e);
      return false;
    } finally {
      count(System.nanoTime() - began);
    }
  }

  private void sendPieces() throws IOException {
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
      sent += sums + piece.length();
      if (throttler != null) {
        throttler.throttle(sums + piece.length());
      }
    }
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

  /** The files' streams have had the volume checked already. Java gives no more than a message. */
  private void failed(IOException e) {
    String message = String.valueOf(e.getMessage());
    if (e instanceof SocketTimeoutException
        || e instanceof ClosedChannelException
        || message.startsWith("Broken pipe")
        || message.startsWith("Connection reset")) {
      LOG.debug("{} has stopped reading {}", peer, request.block(), e);
      return;
    }
    LOG.warn("Failed to send ranges of {} to {}", request.block(), peer, e);
    node.countNetworkError(peer.getRemoteAddressString());
    if (message.startsWith("Input/output error")) {
      node.handleBadBlock(request.block(), new DiskFileCorruptException("the disk failed", e));
    }
  }

  private void count(long nanos) {
    service.bytesSent.add(sent);
    for (long left = sent; left > 0; left -= Integer.MAX_VALUE) {
      metrics.incrBytesRead((int) Math.min(left, Integer.MAX_VALUE));
    }
    metrics.incrBlocksRead();
    metrics.incrTotalReadTime(TimeUnit.NANOSECONDS.toMillis(nanos));
    metrics.incrReadsFromClient(peer.isLocal(), sent);
    DFSUtil.addTransferRateMetric(metrics, sent, nanos);
    if (CLIENT_TRACE.isDebugEnabled() && !request.clientName().isEmpty()) {
      CLIENT_TRACE.debug(
          "src: {}, dest: {}, volume: {}, bytes: {}, op: HDFS_READ, cliID: {}, offset: {},"
              + " srvID: {}, blockid: {}, duration(ns): {}",
          peer.getLocalAddressString(),
          peer.getRemoteAddressString(),
          replica.volume,
          sent,
          request.clientName(),
          request.ranges().spans().get(0).from(),
          node.dataNode.getDatanodeUuid(),
          request.block(),
          nanos);
    }
  }
}
