package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.stripe.BlockGroup;
import java.lang.reflect.Field;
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

/** All the private fields of a DataNode that the plugin uses, looked up and checked at start-up. */
final class WorkerInternals {
  private final Class<?> taskClass;
  private final Field pool;
  private final Field policy;
  private final Field blockGroup;
  private final Field excluded;
  private final Field reader;
  private final Field writer;
  private final Field liveIndices;
  private final Field sources;
  private final Field xmits;
  private final Field targets;
  private final Field storageTypes;
  private final Field storageIds;

  /** Throws if this Hadoop's classes are not as expected. */
  WorkerInternals() throws ReflectiveOperationException {
    taskClass = type("StripedBlockReconstructor");
    Class<?> base = type("StripedReconstructor");
    Class<?> readerClass = type("StripedReader");
    Class<?> writerClass = type("StripedWriter");
    pool = field(ErasureCodingWorker.class, "stripedReconstructionPool", ThreadPoolExecutor.class);
    policy = field(base, "ecPolicy", ErasureCodingPolicy.class);
    blockGroup = field(base, "blockGroup", ExtendedBlock.class);
    excluded = field(base, "excludeBitSet", BitSet.class);
    reader = field(base, "stripedReader", readerClass);
    writer = field(taskClass, "stripedWriter", writerClass);
    liveIndices = field(readerClass, "liveIndices", byte[].class);
    sources = field(readerClass, "sources", DatanodeInfo[].class);
    xmits = field(readerClass, "xmits", int.class);
    targets = field(writerClass, "targets", DatanodeInfo[].class);
    storageTypes = field(writerClass, "targetStorageTypes", StorageType[].class);
    storageIds = field(writerClass, "targetStorageIds", String[].class);
  }

  private static Class<?> type(String simpleName) throws ClassNotFoundException {
    Class<?> worker = ErasureCodingWorker.class;
    return Class.forName(
        worker.getPackageName() + "." + simpleName, false, worker.getClassLoader());
  }

  static Field field(Class<?> owner, String name, Class<?> type) throws NoSuchFieldException {
    Field field = owner.getDeclaredField(name);
    if (field.getType() != type) {
      throw new NoSuchFieldException(field + " should be of type " + type.getSimpleName());
    }
    field.setAccessible(true);
    return field;
  }

  ThreadPoolExecutor pool(ErasureCodingWorker worker) {
    return (ThreadPoolExecutor) get(pool, worker);
  }

  void setPool(ErasureCodingWorker worker, ThreadPoolExecutor replacement)
      throws IllegalAccessException {
    pool.set(worker, replacement);
  }

  /** The order behind one of Hadoop's repair tasks; empty for anything else. */
  Optional<RepairOrder> orderOf(Runnable task, float xmitWeight) {
    if (!taskClass.isInstance(task)) {
      return Optional.empty();
    }
    Object in = get(reader, task);
    Object out = get(writer, task);
    BlockGroup group =
        BlockGroup.of(
            (ExtendedBlock) get(blockGroup, task),
            (ErasureCodingPolicy) get(policy, task),
            (byte[]) get(liveIndices, in),
            (DatanodeInfo[]) get(sources, in),
            /* complete= */ true);
    DatanodeInfo[] nodes = (DatanodeInfo[]) get(targets, out);
    StorageType[] types = (StorageType[]) get(storageTypes, out);
    String[] ids = (String[]) get(storageIds, out);
    List<RepairOrder.Target> places = new ArrayList<>();
    for (int i = 0; i < nodes.length; i++) {
      places.add(new RepairOrder.Target(nodes[i], types[i], ids[i]));
    }
    int weighted = Math.max(1, (int) ((Integer) get(xmits, in) * xmitWeight));
    return Optional.of(new RepairOrder(group, (BitSet) get(excluded, task), places, weighted));
  }

  private static Object get(Field field, Object owner) {
    try {
      return field.get(owner);
    } catch (IllegalAccessException e) {
      throw new LinkageError(field + " was made accessible at start-up", e);
    }
  }
}
