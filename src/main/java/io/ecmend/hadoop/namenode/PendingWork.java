package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.internals.PrivateField;
import io.ecmend.hadoop.internals.PrivateMethod;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;

/**
 * The NameNode's list of the orders whose result it waits for. Its methods need the read lock: an
 * order is queued first and listed here second, under one hold of the write lock.
 */
final class PendingWork {
  private final Object pending;
  private final PrivateMethod targets;
  private final PrivateMethod decrement;
  private final List<Object> timedOut;

  /** Throws if this Hadoop's classes are not as expected. */
  @SuppressWarnings("unchecked") // It is a list of blocks.
  PendingWork(BlockManager blocks) throws ReflectiveOperationException {
    Class<?> type = PrivateField.classBeside(BlockManager.class, "PendingReconstructionBlocks");
    pending = new PrivateField<>(BlockManager.class, "pendingReconstruction", type).get(blocks);
    targets = new PrivateMethod(type, "getTargets", BlockInfo.class);
    decrement = new PrivateMethod(type, "decrement", BlockInfo.class, DatanodeStorageInfo.class);
    timedOut = new PrivateField<>(type, "timedOutItems", ArrayList.class).get(pending);
  }

  /** Whether the NameNode waits for anything in this group. */
  boolean has(BlockInfo group) {
    return targets.call(pending, group) != null;
  }

  /** Whether it still waits for this order, which it does until its time-out. */
  boolean has(Order order) {
    return targets.call(pending, order.group) instanceof List<?> all
        && all.contains(order.target());
  }

  /** Lets an order time out now, so that the NameNode looks at its group afresh. */
  void release(Order order) {
    if (has(order)) {
      decrement.call(pending, order.group, order.target());
      DatanodeStorageInfo.decrementBlocksScheduled(order.target());
      synchronized (timedOut) {
        timedOut.add(order.group);
      }
    }
  }
}
