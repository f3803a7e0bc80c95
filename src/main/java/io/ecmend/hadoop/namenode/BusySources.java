package io.ecmend.hadoop.namenode;

import io.ecmend.catalog.Codecs;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.util.Arrays;
import java.util.BitSet;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;

/**
 * Gives a repair order the sources that the NameNode left out as busy. They come last, and the
 * order still calls them busy: so it rebuilds the same blocks, a DataNode without the plugin reads
 * from the same nodes, and one with it can spare them where they save nothing. Reed-Solomon gains
 * from them only by traces, and so only if the order then has every other block.
 */
final class BusySources {
  private final BlockManager blocks;
  private final Replicas replicas;

  BusySources(BlockManager blocks, Replicas replicas) {
    this.blocks = blocks;
    this.replicas = replicas;
  }

  /** A new order, or the same if there is nothing to add. Needs the NameNode's read lock. */
  BlockECReconstructionInfo addTo(BlockECReconstructionInfo order, ReedSolomonRepair reedSolomon) {
    ErasureCodingPolicy policy = order.getErasureCodingPolicy();
    BitSet busy = new BitSet();
    for (byte index : order.getExcludeReconstructedIndices()) {
      busy.set(index);
    }
    byte[] indices = order.getLiveBlockIndices();
    for (byte index : indices) {
      busy.clear(index);
    }
    boolean forTraces = reedSolomon.usesTraces(policy);
    if (busy.isEmpty() || (!forTraces && Codecs.find(policy.getCodecName()).isEmpty())) {
      return order;
    }
    BlockInfo stored = blocks.getStoredBlock(order.getExtendedBlock().getLocalBlock());
    if (!(stored instanceof BlockInfoStriped group) || group.isDeleted()) {
      return order;
    }
    DatanodeInfo[] sources = order.getSourceDnInfos();
    // A DataNode refuses an order whose sources and targets outnumber the group's blocks.
    int most = group.getTotalBlockNum() - order.getTargetDnInfos().length;
    for (BlockInfoStriped.StorageAndBlockIndex replica : group.getStorageAndIndexInfos()) {
      byte index = replica.getBlockIndex();
      if (busy.get(index) && sources.length < most && isSound(group, replica.getStorage())) {
        busy.clear(index);
        sources = Arrays.copyOf(sources, sources.length + 1, DatanodeInfo[].class);
        sources[sources.length - 1] = replica.getStorage().getDatanodeDescriptor();
        indices = ArrayUtils.add(indices, index);
      }
    }
    boolean useless = forTraces && distinct(indices) < group.getRealTotalBlockNum() - 1;
    return useless || indices.length == order.getLiveBlockIndices().length
        ? order
        : new BlockECReconstructionInfo(
            order.getExtendedBlock(),
            sources,
            order.getTargetDnInfos(),
            order.getTargetStorageIDs(),
            order.getTargetStorageTypes(),
            indices,
            order.getExcludeReconstructedIndices(),
            policy);
  }

  private static int distinct(byte[] indices) {
    BitSet blocks = new BitSet();
    for (byte index : indices) {
      blocks.set(index);
    }
    return blocks.cardinality();
  }

  private boolean isSound(BlockInfo group, DatanodeStorageInfo storage) {
    return storage.getDatanodeDescriptor().isInService() && replicas.isSound(group, storage);
  }
}
