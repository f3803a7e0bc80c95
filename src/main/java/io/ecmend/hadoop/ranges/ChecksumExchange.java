package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.checksum.GroupRequest;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Optional;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.util.Time;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Hadoop's request for a group's checksum, after its code. It is answered here if it is for one of
 * ecmend's codecs and in order. Hadoop gets all others, and refuses what there is to refuse.
 */
record ChecksumExchange(DataNodeInternals node, RangeService service, Peer peer, Arrival arrival) {
  private static final Logger LOG = LoggerFactory.getLogger(ChecksumExchange.class);

  /** A group with every block on two nodes takes about a quarter of this. */
  private static final int MAX_BYTES = 64 << 10;

  /** Protobuf writes a length as seven bits a byte, and three bytes hold any that is taken here. */
  private static final int LENGTH_BITS = 21;

  /** Returns whether it has answered. All that it has read is added to {@code taken}. */
  boolean run(OutputStream out, ByteArrayOutputStream taken) throws IOException {
    Optional<GroupRequest> request = receive(taken);
    if (request.isEmpty()) {
      return false;
    }
    String group = request.get().sum().group().id().toString();
    Thread.currentThread()
        .setName(Exchange.threadName(peer, "Getting checksum for block group " + group));
    service.checksums.increment();
    BlockOpResponseProto.Builder answer = BlockOpResponseProto.newBuilder();
    try {
      answer.setChecksumResponse(service.summer.sum(request.get())).setStatus(Status.SUCCESS);
      node.dataNode.getMetrics().addBlockChecksumOp(Time.monotonicNow() - arrival.began);
    } catch (IOException | RuntimeException e) {
      String reason = Refusal.printable(e.toString());
      LOG.warn("Cannot give {} the checksum of {}: {}", peer, group, reason);
      answer.setStatus(Status.ERROR).setMessage(reason);
    }
    answer.build().writeDelimitedTo(out);
    out.flush();
    return true;
  }

  private Optional<GroupRequest> receive(ByteArrayOutputStream taken) throws IOException {
    int length = 0;
    int last = -1;
    for (int shift = 0; last < 0 && shift < LENGTH_BITS; shift += 7) {
      last = arrival.next(1, taken)[0];
      length |= (last & 0x7f) << shift;
    }
    if (last < 0 || length > MAX_BYTES) {
      return Optional.empty();
    }
    byte[] body = arrival.next(length, taken);
    int largestCell =
        node.dataNode
            .getConf()
            .getInt(
                DFSConfigKeys.DFS_NAMENODE_EC_POLICIES_MAX_CELLSIZE_KEY,
                DFSConfigKeys.DFS_NAMENODE_EC_POLICIES_MAX_CELLSIZE_DEFAULT);
    try {
      Optional<GroupRequest> request = GroupRequest.decode(body, largestCell);
      if (request.isPresent()) {
        Access.check(node, peer, request.get().sum().group().id(), request.get().groupToken());
      }
      return request;
    } catch (IOException | RuntimeException e) {
      LOG.debug("Leaving a request from {} to Hadoop", peer, e);
      return Optional.empty();
    }
  }
}
