package io.ecmend.hadoop.datanode;

import io.ecmend.code.Subsets;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.plan.Planner;
import java.util.BitSet;
import java.util.List;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;

/**
 * What the NameNode asked for. It names sources and places to write, but not the blocks to rebuild.
 *
 * @param group the group, with the sources as its replicas
 * @param busy blocks that exist, but on nodes too busy to be sources
 * @param xmits what Hadoop adds to the DataNode's transfer count when it queues the task
 */
record RepairOrder(BlockGroup group, BitSet busy, List<Target> targets, int xmits) {
  /** A place for one rebuilt block. */
  record Target(DatanodeInfo node, StorageType storageType, String storageId) {}

  /**
   * The missing blocks, at most one for each target. There can be more targets than missing blocks
   * while nodes are decommissioned. Blocks that the sources do not determine are passed over, as
   * long as there is one that they do.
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
    (possible.isEmpty() ? missing : possible).stream().limit(targets.size()).forEach(chosen::set);
    return chosen;
  }
}
