package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.internals.PrivateField;
import io.ecmend.hadoop.stripe.BlockGroup;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadPoolExecutor;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.erasurecode.ErasureCodingWorker;

/** The private fields of Hadoop's repair that the plugin uses. */
final class WorkerInternals {
  final PrivateField<ThreadPoolExecutor> pool;

  private final Class<?> taskClass;
  private final PrivateField<ErasureCodingPolicy> policy;
  private final PrivateField<ExtendedBlock> blockGroup;
  private final PrivateField<BitSet> excluded;
  private final PrivateField<?> reader;
  private final PrivateField<?> writer;
  private final PrivateField<byte[]> liveIndices;
  private final PrivateField<DatanodeInfo[]> sources;
  private final PrivateField<Integer> xmits;
  private final PrivateField<DatanodeInfo[]> targets;
  private final PrivateField<StorageType[]> storageTypes;
  private final PrivateField<String[]> storageIds;

  /** Throws if this Hadoop's classes are not as expected. */
  WorkerInternals() throws ReflectiveOperationException {
    Class<?> worker = ErasureCodingWorker.class;
    taskClass = PrivateField.classBeside(worker, "StripedBlockReconstructor");
    Class<?> base = PrivateField.classBeside(worker, "StripedReconstructor");
    Class<?> readerClass = PrivateField.classBeside(worker, "StripedReader");
    Class<?> writerClass = PrivateField.classBeside(worker, "StripedWriter");
    pool = new PrivateField<>(worker, "stripedReconstructionPool", ThreadPoolExecutor.class);
    policy = new PrivateField<>(base, "ecPolicy", ErasureCodingPolicy.class);
    blockGroup = new PrivateField<>(base, "blockGroup", ExtendedBlock.class);
    excluded = new PrivateField<>(base, "excludeBitSet", BitSet.class);
    reader = new PrivateField<>(base, "stripedReader", readerClass);
    writer = new PrivateField<>(taskClass, "stripedWriter", writerClass);
    liveIndices = new PrivateField<>(readerClass, "liveIndices", byte[].class);
    sources = new PrivateField<>(readerClass, "sources", DatanodeInfo[].class);
    xmits = new PrivateField<>(readerClass, "xmits", int.class);
    targets = new PrivateField<>(writerClass, "targets", DatanodeInfo[].class);
    storageTypes = new PrivateField<>(writerClass, "targetStorageTypes", StorageType[].class);
    storageIds = new PrivateField<>(writerClass, "targetStorageIds", String[].class);
  }

  /** The order behind one of Hadoop's repair tasks; empty for anything else. */
  Optional<RepairOrder> orderOf(Runnable task, float xmitWeight) {
    if (!taskClass.isInstance(task)) {
      return Optional.empty();
    }
    Object in = reader.get(task);
    Object out = writer.get(task);
    BlockGroup group =
        BlockGroup.of(
            blockGroup.get(task),
            policy.get(task),
            liveIndices.get(in),
            sources.get(in),
            /* complete= */ true);
    DatanodeInfo[] nodes = targets.get(out);
    List<RepairOrder.Target> places = new ArrayList<>();
    for (int i = 0; i < nodes.length; i++) {
      places.add(
          new RepairOrder.Target(nodes[i], storageTypes.get(out)[i], storageIds.get(out)[i]));
    }
    int weighted = Math.max(1, (int) (xmits.get(in) * xmitWeight));
    return Optional.of(new RepairOrder(group, excluded.get(task), places, weighted));
  }
}
