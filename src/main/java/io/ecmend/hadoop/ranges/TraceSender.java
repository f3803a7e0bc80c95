package io.ecmend.hadoop.ranges;

import io.ecmend.catalog.Codecs;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import io.ecmend.hadoop.transfer.RangeStatus;
import io.ecmend.hadoop.transfer.TracePiece;
import io.ecmend.hadoop.transfer.TraceRequest;
import io.ecmend.trace.Traces;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers one request for traces. The caller never sees the stored bytes, so it is the helper that
 * verifies them.
 */
final class TraceSender {
  private static final Logger LOG = LoggerFactory.getLogger(TraceSender.class);

  private final Exchange exchange;
  private final DataNodeInternals node;
  private final OutputStream out;
  private final TraceRequest request;
  private final OpenReplica replica;
  private final Delivery delivery;
  private final @Nullable DataTransferThrottler throttler;
  private final byte[] stored;
  private final byte[] sums;
  private final TracePiece piece;

  private TraceSender(Exchange exchange, TraceRequest request, OpenReplica replica) {
    this.exchange = exchange;
    this.node = exchange.node();
    this.out = exchange.streams().out;
    this.request = request;
    this.replica = replica;
    delivery = new Delivery(exchange, request.stored(), replica);
    throttler = node.readThrottler();
    stored = new byte[request.piece()];
    sums = new byte[replica.checksum.getChecksumSize(stored.length)];
    piece =
        new TracePiece(
            Engine.kernel(node.dataNode.getConf(), Codecs.RS),
            new Traces(request.masks()),
            stored.length);
  }

  /** Takes a request that is allowed. Returns whether the whole answer went out. */
  static boolean answer(Exchange exchange, TraceRequest request, long requestedAtMillis)
      throws IOException {
    DataNodeInternals node = exchange.node();
    if (ReedSolomonRepair.of(node.dataNode.getConf()) != ReedSolomonRepair.TRACES) {
      throw declining(ReedSolomonRepair.KEY + " is not traces here");
    }
    // Only a replicated block can be appended to, which would make it look corrupt.
    if (!BlockIdManager.isStripedBlockID(request.stored().block().getBlockId())) {
      throw declining("the block is not erasure coded");
    }
    // The caller would soon give up, and leave this thread waiting out its pieces.
    DataTransferThrottler limit = node.readThrottler();
    if (limit != null && limit.getBandwidth() < request.piece()) {
      throw declining("its throttle allows less than a piece a second");
    }
    RangeService service = exchange.service();
    try (OpenReplica replica = new OpenReplica(node, request.stored(), service)) {
      int chunk = replica.checksum.getBytesPerChecksum();
      if (request.piece() % chunk != 0) {
        throw declining("its chunks of " + chunk + " bytes do not divide " + request.piece());
      }
      // The stored bytes, their traces, and Java's copy of those on their way to the socket.
      long cost = 3L * request.piece() + replica.checksum.getChecksumSize(request.piece());
      if (!service.budget().tryTake(cost)) {
        throw declining("the service has no memory left");
      }
      try {
        TraceSender sender = new TraceSender(exchange, request, replica);
        return sender.agree() && sender.delivery.run(sender::sendPieces, requestedAtMillis);
      } finally {
        service.budget().give(cost);
      }
    }
  }

  private static Refusal declining(String reason) {
    return new Refusal(RangeStatus.USE_READ_BLOCK, reason);
  }

  /** Returns whether the caller, once it has heard from all its helpers, still wants traces. */
  private boolean agree() {
    try {
      byte[] terms = request.terms();
      out.write(
          ByteBuffer.allocate(2 + Integer.BYTES + terms.length)
              .put((byte) RangeStatus.OK.code())
              .put((byte) replica.checksum.getChecksumType().id)
              .putInt(replica.checksum.getBytesPerChecksum())
              .put(terms)
              .array());
      out.flush();
      exchange.peer().setReadTimeout(node.dataNode.getDnConf().getSocketTimeout());
      return exchange.streams().in.read() == TraceRequest.GO;
    } catch (IOException e) {
      LOG.debug("{} has gone on without traces", exchange.peer(), e);
      return false;
    }
  }

  private boolean sendPieces() throws IOException {
    exchange.service().traceRequests.increment();
    for (long at = request.range().from(); at < request.range().to(); at += stored.length) {
      int length = (int) Math.min(stored.length, request.range().to() - at);
      try {
        readVerified(at, length);
      } catch (ChecksumException e) {
        reportIfUnchanged(e);
        out.write(TraceRequest.CORRUPT);
        out.flush();
        return false;
      }
      piece.make(stored, length);
      int sent = piece.writeTo(out);
      out.flush();
      delivery.add(sent);
      if (throttler != null) {
        // By what the disk gives, which is more than is sent.
        throttler.throttle(length);
      }
    }
    return true;
  }

  /** Reads on to the end of the last checksum chunk. */
  private void readVerified(long at, int wanted) throws IOException {
    DataChecksum checksum = replica.checksum;
    int chunk = checksum.getBytesPerChecksum();
    int length = (int) Math.min(replica.length - at, (wanted + chunk - 1L) / chunk * chunk);
    int sumBytes = checksum.getChecksumSize(length);
    Span span = new Span(at, at + length);
    replica.data.prepare(span);
    replica.readSums(at, sums, sumBytes);
    replica.data.read(span, stored, 0);
    exchange.service().traceBytesRead.add(length + sumBytes);
    checksum.verifyChunkedSums(
        ByteBuffer.wrap(stored, 0, length),
        ByteBuffer.wrap(sums, 0, sumBytes),
        request.stored().block().getBlockName(),
        at);
  }

  /** Lease recovery may have cut the replica meanwhile, and then it is not corrupt. */
  private void reportIfUnchanged(ChecksumException failure) throws IOException {
    ExtendedBlock asked = request.stored().block();
    FsDatasetSpi<?> dataset = node.dataNode.getFSDataset();
    Block now = dataset.getStoredBlock(asked.getBlockPoolId(), asked.getBlockId());
    if (now == null || now.getNumBytes() != replica.length) {
      throw new IOException(asked + " has changed while it was read", failure);
    }
    LOG.warn("Reporting {} as corrupt: {}", asked, failure.getMessage());
    node.dataNode.reportBadBlocks(new ExtendedBlock(asked.getBlockPoolId(), new Block(now)));
  }
}
