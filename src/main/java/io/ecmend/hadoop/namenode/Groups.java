package io.ecmend.hadoop.namenode;

import io.ecmend.catalog.Codecs;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped.StorageAndBlockIndex;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor.BlockTargetPair;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;

/** Judges the group of a leaving block. All of it needs the NameNode's lock. */
final class Groups {
  private final BlockManager blocks;
  private final Replicas replicas;
  private final String pool;

  Groups(BlockManager blocks, Replicas replicas, String pool) {
    this.blocks = blocks;
    this.replicas = replicas;
    this.pool = pool;
  }

  /** The order for the backlog, unless this copy is none of the drain's business. */
  Optional<Order> adopt(BlockTargetPair copy, Leaver leaver) {
    if (copy.targets.length != 1
        || !BlockIdManager.isStripedBlockID(copy.block.getBlockId())
        || !(blocks.getStoredBlock(copy.block) instanceof BlockInfoStriped group)
        || !(isReedSolomon(group) || Codecs.find(codec(group)).isPresent())) {
      return Optional.empty();
    }
    return Optional.of(new Order(copy, leaver, group, answers(copy))).filter(this::isNeeded);
  }

  /** Whether the order is still to be carried out. */
  boolean isWanted(Order order) {
    return answers(order.copy) && isNeeded(order);
  }

  /** Whether all that is wrong with the order is that its target has fallen silent. */
  boolean lacksOnlyItsTarget(Order order) {
    return !answers(order.copy)
        && order.target().getDatanodeDescriptor().isAlive()
        && isNeeded(order);
  }

  private boolean answers(BlockTargetPair copy) {
    return replicas.answers(copy.targets[0].getDatanodeDescriptor());
  }

  /**
   * Whether the block has yet to be moved, and Hadoop has nothing more urgent to do for its group.
   * It repairs no group for which an order is pending.
   */
  private boolean isNeeded(Order order) {
    BlockInfoStriped group = order.group;
    DatanodeDescriptor target = order.target().getDatanodeDescriptor();
    if (!order.leaver.isDraining()
        || !target.isInService()
        || group.isDeleted()
        || !group.isComplete()
        || group.getGenerationStamp() != order.copy.block.getGenerationStamp()) {
      return false;
    }
    BitSet present = new BitSet();
    boolean onLeaver = false;
    for (StorageAndBlockIndex replica : group.getStorageAndIndexInfos()) {
      DatanodeDescriptor node = replica.getStorage().getDatanodeDescriptor();
      if (node.equals(target)) {
        return false;
      } else if (!node.isDecommissioned() && replicas.exists(group, replica.getStorage())) {
        present.set(replica.getBlockIndex());
        if (replica.getBlockIndex() == order.index()) {
          if (node.isInService()) {
            return false;
          }
          onLeaver |= node.equals(order.leaver.node);
        }
      }
    }
    return onLeaver && present.cardinality() >= group.getRealTotalBlockNum();
  }

  /**
   * The order as a rebuild, if the block and all the others of its group are sound, and it would
   * read no more than one block's worth from nodes that are leaving too.
   */
  Optional<BlockECReconstructionInfo> asRebuild(Order order) {
    BlockInfoStriped group = order.group;
    DatanodeDescriptor[] holders = new DatanodeDescriptor[group.getTotalBlockNum()];
    for (StorageAndBlockIndex replica : group.getStorageAndIndexInfos()) {
      int index = replica.getBlockIndex();
      DatanodeDescriptor node = replica.getStorage().getDatanodeDescriptor();
      boolean fits =
          index == order.index()
              ? node.equals(order.leaver.node)
              : node.isInService() || (holders[index] == null && Replicas.isLeaving(node));
      if (fits && replicas.isSound(group, replica.getStorage())) {
        holders[index] = node;
      }
    }
    List<DatanodeInfo> sources = new ArrayList<>();
    byte[] indices = {};
    byte[] leaving = {};
    for (int i = 0; i < holders.length; i++) {
      // The leaving replica comes first.
      byte index = (byte) ((order.index() + i) % holders.length);
      DatanodeDescriptor node = holders[index];
      if (node != null) {
        sources.add(node);
        indices = ArrayUtils.add(indices, index);
        leaving = i == 0 || node.isInService() ? leaving : ArrayUtils.add(leaving, index);
      }
    }
    if (holders[order.index()] == null
        || sources.size() < group.getRealTotalBlockNum()
        || leaving.length > group.getParityBlockNum()) {
      return Optional.empty();
    }
    return Optional.of(
        new BlockECReconstructionInfo(
            new ExtendedBlock(pool, new Block(group)),
            sources.toArray(new DatanodeInfo[0]),
            order.copy.targets,
            indices,
            leaving,
            group.getErasureCodingPolicy()));
  }

  /** Roughly how many copies take as long as one rebuild. */
  static int cost(BlockInfoStriped group) {
    return group.getRealDataBlockNum() / (isReedSolomon(group) ? 1 : 2);
  }

  private static boolean isReedSolomon(BlockInfoStriped group) {
    return ReedSolomonRepair.WHOLE.takesOver(group.getErasureCodingPolicy());
  }

  private static String codec(BlockInfoStriped group) {
    return group.getErasureCodingPolicy().getCodecName();
  }
}
