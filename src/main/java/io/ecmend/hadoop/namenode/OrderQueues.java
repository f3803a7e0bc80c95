package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.internals.PrivateField;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.UnaryOperator;
import org.apache.hadoop.hdfs.EcmendVersions;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.jspecify.annotations.Nullable;

/**
 * Sees each repair order as it leaves a DataNode's queue for a heartbeat's answer. The NameNode
 * holds its read lock then, and knows more than when it made the order.
 */
final class OrderQueues {
  private final PrivateField<?> guard;
  private final PrivateField<Object> queue;
  private final UnaryOperator<BlockECReconstructionInfo> filter;

  /** Throws if this Hadoop's classes are not as expected. */
  @SuppressWarnings("unchecked") // The field's type is a queue of anything.
  OrderQueues(UnaryOperator<BlockECReconstructionInfo> filter) throws ReflectiveOperationException {
    Class<?> type =
        PrivateField.classBeside(DatanodeDescriptor.class, "DatanodeDescriptor$BlockQueue");
    guard =
        PrivateField.firstOf(DatanodeDescriptor.class, EcmendVersions.ORDER_QUEUE, type)
            .orElseThrow(() -> new NoSuchFieldException("none of " + EcmendVersions.ORDER_QUEUE));
    queue = new PrivateField<>(type, "blockq", (Class<Object>) (Class<?>) Queue.class);
    this.filter = filter;
  }

  /** Puts the filter in a node's queue, if it is not there yet. The orders in it stay. */
  void watch(DatanodeDescriptor node) {
    Object owner = guard.get(node);
    // Every method of Hadoop's that touches the queue holds this monitor.
    synchronized (owner) {
      if (!(queue.get(owner) instanceof Filtering)) {
        Filtering filtering = new Filtering(filter);
        filtering.addAll((Queue<?>) queue.get(owner));
        queue.set(owner, filtering);
      }
    }
  }

  private static final class Filtering extends ArrayDeque<Object> {
    private static final long serialVersionUID = 1;

    private final transient UnaryOperator<BlockECReconstructionInfo> filter;

    Filtering(UnaryOperator<BlockECReconstructionInfo> filter) {
      this.filter = filter;
    }

    @Override
    public @Nullable Object poll() {
      Object next = super.poll();
      return next instanceof BlockECReconstructionInfo order ? filter.apply(order) : next;
    }
  }
}
