package io.ecmend.hadoop.namenode;

import java.util.BitSet;
import java.util.Comparator;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;

/**
 * Keeps repairs off the link of a leaving node. Without the backlog the NameNode would have seen it
 * as busy, and left it out. Hadoop's repair reads the first sources that it is given.
 */
final class LeavingSources {
  private LeavingSources() {}

  /** The order with its leaving sources behind the others, but before any second copies. */
  static BlockECReconstructionInfo last(BlockECReconstructionInfo order) {
    DatanodeInfo[] given = order.getSourceDnInfos();
    byte[] givenIndices = order.getLiveBlockIndices();
    BitSet seen = new BitSet();
    int distinct = 0;
    while (distinct < given.length && !seen.get(givenIndices[distinct])) {
      seen.set(givenIndices[distinct++]);
    }
    if (IntStream.range(0, distinct).allMatch(i -> given[i].isInService())) {
      return order;
    }
    int[] turn =
        IntStream.range(0, distinct)
            .boxed()
            .sorted(Comparator.comparing(i -> !given[i].isInService()))
            .mapToInt(i -> i)
            .toArray();
    DatanodeInfo[] sources = new DatanodeInfo[given.length];
    byte[] indices = new byte[given.length];
    for (int i = 0; i < sources.length; i++) {
      sources[i] = given[i < distinct ? turn[i] : i];
      indices[i] = givenIndices[i < distinct ? turn[i] : i];
    }
    return new BlockECReconstructionInfo(
        order.getExtendedBlock(),
        sources,
        order.getTargetDnInfos(),
        order.getTargetStorageIDs(),
        order.getTargetStorageTypes(),
        indices,
        order.getExcludeReconstructedIndices(),
        order.getErasureCodingPolicy());
  }
}
