package io.ecmend.cli.convert;

import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.code.Recoverability;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.jspecify.annotations.Nullable;

/** How many DataNodes, or how many racks, a file can lose at once and still be read. */
record Losses(int nodes, int racks) {
  private static final Map<String, Integer> TOLERANCES = new ConcurrentHashMap<>();

  /** As its blocks lie. The nodes are those that it survives once HDFS has made it whole. */
  static Losses of(HdfsLocatedFileStatus file) {
    ErasureCodingPolicy policy = file.getErasureCodingPolicy();
    int nodes = policy == null ? file.getReplication() - 1 : tolerance(policy);
    int racks = Integer.MAX_VALUE;
    for (LocatedBlock block : file.getLocatedBlocks().getLocatedBlocks()) {
      Collection<Integer> shares = racksOf(Arrays.asList(block.getLocations()));
      racks = Math.min(racks, policy == null ? shares.size() - 1 : racksWithin(nodes, shares));
    }
    return new Losses(nodes, Math.max(0, Math.min(nodes, racks)));
  }

  /**
   * What HDFS's default placement promises to a new file.
   *
   * @param racks the number of DataNodes in each
   */
  static Losses promised(
      @Nullable ErasureCodingPolicy policy, int replication, Collection<Integer> racks) {
    if (policy == null) {
      // HDFS puts at most so many replicas in one rack, and never all.
      int most = Math.min(replication - 1, (replication - 1) / Math.max(1, racks.size()) + 2);
      int used = most < 1 ? 1 : Math.min(racks.size(), (replication + most - 1) / most);
      return new Losses(replication - 1, Math.max(0, used - 1));
    }
    // It spreads a group's blocks as evenly as the racks' sizes let it.
    List<Integer> shares = new ArrayList<>();
    int left = Policies.blocks(policy);
    for (int size : racks.stream().sorted().toList()) {
      int share = Math.min(size, left / (racks.size() - shares.size()));
      shares.add(share);
      left -= share;
    }
    return new Losses(tolerance(policy), left > 0 ? 0 : racksWithin(tolerance(policy), shares));
  }

  /** How many of these nodes each rack has. */
  static Collection<Integer> racksOf(Collection<DatanodeInfo> nodes) {
    Map<String, Integer> racks = new HashMap<>();
    nodes.forEach(node -> racks.merge(String.valueOf(node.getNetworkLocation()), 1, Integer::sum));
    return racks.values();
  }

  /** How many of the fullest racks hold no more than so many blocks between them. */
  private static int racksWithin(int blocks, Collection<Integer> shares) {
    int racks = 0;
    int lost = 0;
    for (int share : shares.stream().sorted(Comparator.reverseOrder()).toList()) {
      lost += share;
      racks += share > 0 && lost <= blocks ? 1 : 0;
    }
    return racks;
  }

  private static int tolerance(ErasureCodingPolicy policy) {
    return TOLERANCES.computeIfAbsent(
        policy.getName(),
        name ->
            Policies.isAdded(policy)
                ? Recoverability.tolerance(Policies.plannerOfCells(policy).code())
                : policy.getNumParityUnits());
  }

  /**
   * Throws if the other survives less, and the operator has not accepted that.
   *
   * @param subject what would survive them, such as "it"
   */
  void requireKeptBy(Losses after, String subject, Set<Risk> accepted) throws PassedOver {
    List<String> losses = new ArrayList<>();
    List<String> words = new ArrayList<>();
    if (after.nodes < nodes && !accepted.contains(Risk.FEWER_NODES)) {
      losses.add("%s in place of %d".formatted(Text.count(after.nodes, "DataNode"), nodes));
      words.add(Risk.FEWER_NODES.word());
    }
    if (after.racks < racks && !accepted.contains(Risk.FEWER_RACKS)) {
      losses.add("%s in place of %d".formatted(Text.count(after.racks, "rack"), racks));
      words.add(Risk.FEWER_RACKS.word());
    }
    if (!losses.isEmpty()) {
      throw new PassedOver(
          Reason.UNSAFE,
          "%s would survive the loss of %s; choose another policy or --replication, or give --accept %s"
              .formatted(subject, String.join(", and of ", losses), String.join(",", words)));
    }
  }
}
