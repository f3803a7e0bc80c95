package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.RangeRequest;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedChannelException;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DiskFileCorruptException;
import org.apache.hadoop.hdfs.server.datanode.metrics.DataNodeMetrics;
import org.apache.hadoop.util.Time;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the accounts of one answer, as Hadoop's own read would. */
final class Delivery {
  /** Sends an answer, and returns whether that was all that was asked for. */
  interface Sending {
    boolean run() throws IOException;
  }

  private static final Logger LOG = LoggerFactory.getLogger(Delivery.class);
  private static final Logger CLIENT_TRACE =
      LoggerFactory.getLogger(DataNode.class.getName() + ".clienttrace");

  private final DataNodeInternals node;
  private final DataNodeMetrics metrics;
  private final RangeService service;
  private final Peer peer;
  private final RangeRequest request;
  private final OpenReplica replica;
  private long sent;

  Delivery(Exchange exchange, RangeRequest request, OpenReplica replica) {
    this.node = exchange.node();
    this.metrics = node.dataNode.getMetrics();
    this.service = exchange.service();
    this.peer = exchange.peer();
    this.request = request;
    this.replica = replica;
  }

  /** Returns whether the whole answer went out. One that breaks off has no way to say why. */
  boolean run(Sending sending, long requestedAtMillis) {
    long began = System.nanoTime();
    try {
      boolean whole = sending.run();
      metrics.addReadBlockOp(Time.monotonicNow() - requestedAtMillis);
      return whole;
    } catch (IOException e) {
      failed(e);
      return false;
    } finally {
      count(System.nanoTime() - began);
    }
  }

  /** Notes bytes that have been sent. */
  void add(long bytes) {
    sent += bytes;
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
    // Hadoop's helper for this takes milliseconds in 3.3, and nanoseconds later.
    metrics.addReadTransferRate((long) (sent * 1e9 / Math.max(1, nanos)));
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
