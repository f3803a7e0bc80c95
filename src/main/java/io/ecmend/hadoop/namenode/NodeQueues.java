package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.internals.PrivateField;
import java.util.List;
import java.util.Queue;
import java.util.function.UnaryOperator;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;

/** One of the queues of orders that the NameNode keeps for each DataNode. */
final class NodeQueues {
  private final PrivateField<?> guard;
  private final PrivateField<Object> queue;

  /** Takes the names that the field may have, and throws if this Hadoop has none of them. */
  @SuppressWarnings("unchecked") // The field's type is a queue of anything.
  NodeQueues(List<String> names) throws ReflectiveOperationException {
    Class<?> type =
        PrivateField.classBeside(DatanodeDescriptor.class, "DatanodeDescriptor$BlockQueue");
    guard =
        PrivateField.firstOf(DatanodeDescriptor.class, names, type)
            .orElseThrow(() -> new NoSuchFieldException("none of " + names));
    queue = new PrivateField<>(type, "blockq", (Class<Object>) (Class<?>) Queue.class);
  }

  /** The one among the names that this Hadoop has. */
  String name() {
    return guard.name();
  }

  /** What every method of Hadoop's that touches the node's queue synchronizes on. */
  Object monitor(DatanodeDescriptor node) {
    return guard.get(node);
  }

  /** Puts the function's result in the place of a node's queue. */
  void replace(DatanodeDescriptor node, UnaryOperator<Queue<?>> change) {
    Object owner = monitor(node);
    synchronized (owner) {
      Queue<?> old = (Queue<?>) queue.get(owner);
      Queue<?> changed = change.apply(old);
      if (changed != old) {
        queue.set(owner, changed);
      }
    }
  }
}
