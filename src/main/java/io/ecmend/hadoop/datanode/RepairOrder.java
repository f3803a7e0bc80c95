package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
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
    BitSet known = new BitSet();
    group.replicas().forEach(replica -> known.set(replica.index()));
    BitSet missing = new BitSet();
    for (int block = 0; block < group.blocks(); block++) {
      if (group.cellLength(0, block) == 0) {
        known.set(block);
      }
      missing.set(block, !known.get(block) && !busy.get(block));
    }
    BitSet possible = new BitSet();
    for (int block = missing.nextSetBit(0); block >= 0; block = missing.nextSetBit(block + 1)) {
      BitSet one = new BitSet();
      one.set(block);
      possible.set(block, planner.plan(Request.ofBlocks(planner.code(), known, one)).isPresent());
    }
    BitSet chosen = new BitSet();
    (possible.isEmpty() ? missing : possible).stream().limit(targets.size()).forEach(chosen::set);
    return chosen;
  }
}
