package io.ecmend.hadoop.client;

import io.ecmend.hadoop.checksum.BlockDigest;
import io.ecmend.hadoop.checksum.GroupRequest;
import io.ecmend.hadoop.checksum.GroupSum;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ClientDialer;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.fs.Options.ChecksumCombineMode;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.EcmendChecksumBase;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.BlockChecksumType;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.OpBlockChecksumResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.io.IOUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file checksum that survives any tolerated loss. Each group takes one request to one DataNode,
 * as on stock Hadoop. Where no DataNode can answer, the client reads the group itself.
 */
final class GroupChecksums extends EcmendChecksumBase {
  private static final Logger LOG = LoggerFactory.getLogger(GroupChecksums.class);

  /** A node that cannot rebuild hangs up and logs an error, and its fellows are likely alike. */
  private static final int NODES_TO_TRY = 3;

  private final ErasureCodingPolicy policy;
  private final PlannedInputStream in;
  private final int patienceMillis;

  /** It knows by now which of its fellows are slow, and it is not too old to rebuild. */
  private @Nullable DatanodeInfo lastToAnswer;

  /** Takes a stream that was opened on these very groups. */
  GroupChecksums(
      DFSClient client,
      String src,
      LocatedBlocks located,
      ChecksumCombineMode mode,
      PlannedInputStream in) {
    super(client, src, located, mode);
    this.policy = located.getErasureCodingPolicy();
    this.in = in;
    long socket = client.getConf().getSocketTimeout();
    long both = socket + client.getConf().getChecksumEcSocketTimeout();
    patienceMillis = socket > 0 ? (int) Math.min(Integer.MAX_VALUE, both) : 0;
  }

  @Override
  protected OpBlockChecksumResponseProto sumOf(
      LocatedBlock opened, long length, BlockChecksumType type) throws IOException {
    ClientDialer dialer = in.dialerAt(opened.getStartOffset());
    LocatedStripedBlock located = dialer.listing().get();
    GroupSum sum = new GroupSum(BlockGroup.of(located, policy, /* complete= */ true), length, type);
    Optional<OpBlockChecksumResponseProto> answer =
        askOnlyBlock(dialer, sum).or(() -> ask(dialer, located, sum));
    if (answer.isPresent()) {
      return answer.get();
    }
    LOG.warn("Reading {} to work out its checksum", sum.group());
    in.seek(opened.getStartOffset());
    return read(sum);
  }

  /** A DataNode would only pass the question on to the one block that has bytes. */
  private Optional<OpBlockChecksumResponseProto> askOnlyBlock(ClientDialer dialer, GroupSum sum) {
    for (Replica replica : sum.group().replicas()) {
      if (sum.blocks() == 1 && replica.index() == 0 && !in.history().isSlow(replica)) {
        try {
          return Optional.of(sum.of(List.of(sum.ask(dialer, replica))));
        } catch (IOException e) {
          failed(replica, sum, e);
        }
      }
    }
    return Optional.empty();
  }

  private void failed(Replica replica, GroupSum sum, IOException failure) {
    LOG.warn("{} has no checksum for {}: {}", replica.node(), sum.group(), failure.toString());
    in.history().noteIfSlow(replica, failure);
  }

  private Optional<OpBlockChecksumResponseProto> ask(
      ClientDialer dialer, LocatedStripedBlock located, GroupSum sum) {
    if (sum.group().replicas().size() < sum.blocks()) {
      // Hadoop's code would sum as many blocks as are listed, and call that a success.
      return Optional.empty();
    }
    List<Replica> candidates = new ArrayList<>(sum.group().replicas());
    candidates.removeIf(in.history()::isSlow);
    candidates.sort(Comparator.comparing(replica -> !replica.node().equals(lastToAnswer)));
    for (Replica replica : candidates.subList(0, Math.min(NODES_TO_TRY, candidates.size()))) {
      try (Peer peer = dialer.connect(replica)) {
        return answerOf(peer, replica, located, sum);
      } catch (IOException e) {
        failed(replica, sum, e);
      }
    }
    return Optional.empty();
  }

  /** Empty if another node would do no better. */
  private Optional<OpBlockChecksumResponseProto> answerOf(
      Peer peer, Replica replica, LocatedStripedBlock located, GroupSum sum) throws IOException {
    peer.setReadTimeout(patienceMillis);
    try {
      BlockOpResponseProto answer = GroupRequest.ask(peer, located, sum);
      if (answer.getStatus() == Status.SUCCESS) {
        lastToAnswer = replica.node();
        return Optional.of(answer.getChecksumResponse());
      }
      LOG.warn("{} answers {}: {}", replica.node(), answer.getStatus(), answer.getMessage());
    } catch (SocketTimeoutException e) {
      // It may be waiting for another node. Reading the group shows who is slow.
      LOG.warn("{} has not answered for {} in time", replica.node(), sum.group());
      lastToAnswer = null;
    }
    return Optional.empty();
  }

  private OpBlockChecksumResponseProto read(GroupSum sum) throws IOException {
    byte[] cell = new byte[(int) Math.min(policy.getCellSize(), sum.length())];
    List<BlockDigest> blocks = new ArrayList<>();
    for (long index = 0; index * cell.length < sum.length(); index++) {
      int count = (int) Math.min(cell.length, sum.length() - index * cell.length);
      IOUtils.readFully(in, cell, 0, count);
      if (index < sum.blocks()) {
        blocks.add(sum.newDigest(in.checksumAt(in.getPos() - 1)));
      }
      blocks.get((int) (index % sum.blocks())).add(ByteBuffer.wrap(cell, 0, count));
    }
    return sum.of(blocks.stream().map(BlockDigest::finish).toList());
  }
}
