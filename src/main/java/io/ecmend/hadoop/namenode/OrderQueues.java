package io.ecmend.hadoop.namenode;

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
  private final NodeQueues queues = new NodeQueues(EcmendVersions.ORDER_QUEUE);
  private final UnaryOperator<BlockECReconstructionInfo> filter;

  /** Throws if this Hadoop's classes are not as expected. */
  OrderQueues(UnaryOperator<BlockECReconstructionInfo> filter) throws ReflectiveOperationException {
    this.filter = filter;
  }

  /** Puts the filter in a node's queue, if it is not there yet. The orders in it stay. */
  void watch(DatanodeDescriptor node) {
    queues.replace(node, old -> old instanceof Filtering ? old : new Filtering(old, filter));
  }

  private static final class Filtering extends ArrayDeque<Object> {
    private static final long serialVersionUID = 1;

    private final transient UnaryOperator<BlockECReconstructionInfo> filter;

    Filtering(Queue<?> orders, UnaryOperator<BlockECReconstructionInfo> filter) {
      super(orders);
      this.filter = filter;
    }

    @Override
    public @Nullable Object poll() {
      Object next = super.poll();
      return next instanceof BlockECReconstructionInfo order ? filter.apply(order) : next;
    }
  }
}
