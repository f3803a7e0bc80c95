package io.ecmend.hadoop.datanode;

import io.ecmend.code.Subsets;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import java.util.BitSet;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.server.protocol.BlockCommand;

/**
 * What the NameNode asked for. It names sources and places to write, but not the blocks to rebuild.
 *
 * @param group the group, with the sources as its replicas
 * @param busy blocks that exist, but on busy nodes: sources only if the NameNode has the plugin
 * @param xmits what Hadoop adds to the DataNode's transfer count when it queues the task
 */
record RepairOrder(BlockGroup group, BitSet busy, List<Target> targets, int xmits) {
  /** A place for one rebuilt block. */
  record Target(DatanodeInfo node, StorageType storageType, String storageId) {}

  /** The NameNode marks a deleted group by this length, also in the orders that it has queued. */
  boolean isForDeletedFile() {
    return group.id().getNumBytes() == BlockCommand.NO_ACK;
  }

  /**
   * The missing blocks, at most one for each target. There can be more targets than missing blocks
   * while nodes are decommissioned. Blocks that the sources do not determine are passed over, as
   * long as there is one that they do. Blocks that are about to be lost for good come first.
   */
  BitSet blocksToRebuild(Planner planner) {
    BitSet missing = group.missingBlocks();
    BitSet sources = Subsets.complement(missing, group.blocks());
    missing.andNot(busy);
    BitSet possible = new BitSet();
    missing.stream()
        .filter(block -> group.canRebuild(planner, sources, Subsets.of(block)))
        .forEach(possible::set);
    BitSet chosen = new BitSet();
    IntStream.concat(
            irreplaceable(planner).stream(), (possible.isEmpty() ? missing : possible).stream())
        .limit(targets.size())
        .forEach(chosen::set);
    return chosen;
  }

  /**
   * The busy sources, if rebuilding these blocks takes no more without them, and likewise those
   * that are leaving. A drain's backlog hides from the NameNode that those are busy.
   */
  List<Replica> needlessBusySources(Planner planner, BitSet blocks) {
    List<Replica> both =
        needless(
            planner,
            blocks,
            replica ->
                busy.get(replica.index())
                    || (!replica.node().isInService() && !blocks.get(replica.index())));
    return both.isEmpty() ? needless(planner, blocks, replica -> busy.get(replica.index())) : both;
  }

  private List<Replica> needless(Planner planner, BitSet blocks, Predicate<Replica> isLoaded) {
    List<Replica> loaded = group.replicas().stream().filter(isLoaded).toList();
    if (loaded.isEmpty()) {
      return loaded;
    }
    BitSet sources = Subsets.complement(group.missingBlocks(), group.blocks());
    sources.andNot(blocks);
    BitSet idle = new BitSet();
    idle.or(sources);
    loaded.forEach(replica -> idle.clear(replica.index()));
    group.replicas().stream()
        .filter(replica -> !isLoaded.test(replica) && sources.get(replica.index()))
        .forEach(replica -> idle.set(replica.index()));
    return cost(planner, idle, blocks) <= cost(planner, sources, blocks) ? loaded : List.of();
  }

  /** The same order, in which as many sources count as busy as these blocks can do without. */
  RepairOrder withOnlyNeedlessBusy(Planner planner, BitSet blocks) {
    BitSet sources = Subsets.complement(group.missingBlocks(), group.blocks());
    BitSet needless = new BitSet();
    for (int block : busy.stream().toArray()) {
      BitSet fewer = (BitSet) sources.clone();
      fewer.clear(block);
      if (cost(planner, fewer, blocks) <= cost(planner, sources, blocks)) {
        sources = fewer;
        needless.set(block);
      }
    }
    return new RepairOrder(group, needless, targets, xmits);
  }

  private static int cost(Planner planner, BitSet sources, BitSet blocks) {
    return planner
        .plan(Request.ofBlocks(planner.code(), sources, blocks))
        .map(plan -> plan.reads().cardinality())
        .orElse(Integer.MAX_VALUE);
  }

  /**
   * The blocks that only leaving nodes hold, if a code that is not MDS could not decode them. While
   * other nodes are in maintenance the NameNode orders a repair in place of their copies, and lets
   * them go once it has any k blocks.
   */
  private BitSet irreplaceable(Planner planner) {
    BitSet leaving = new BitSet();
    group.replicas().forEach(replica -> leaving.set(replica.index()));
    group.replicas().stream()
        .filter(replica -> !replica.node().isDecommissionInProgress())
        .forEach(replica -> leaving.clear(replica.index()));
    leaving.andNot(busy);
    // The NameNode itself keeps more than m from leaving.
    boolean safe =
        leaving.cardinality() > planner.code().parityBlocks()
            || group.canRebuild(planner, Subsets.complement(leaving, group.blocks()), leaving);
    return safe ? new BitSet() : leaving;
  }
}
