package io.ecmend.hadoop.namenode;

import java.util.AbstractQueue;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.Optional;
import java.util.Queue;
import java.util.function.Function;
import java.util.function.IntSupplier;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor.BlockTargetPair;
import org.apache.hadoop.ipc.Server;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for a leaving node's queue of copies. It passes the orders that could be rebuilt to the
 * backlog, and gives the node's heartbeats as many from there as they ask for. Hadoop calls it with
 * the queue's monitor held.
 */
final class CopyQueue extends AbstractQueue<Object> {
  /** The orders that stay Hadoop's own. In 3.3 those for replicated blocks are among them. */
  final Queue<Object> others = new ArrayDeque<>();

  private final Leaver leaver;
  private final Backlog backlog;
  private final Function<BlockTargetPair, Optional<Order>> adopt;
  private final IntSupplier room;
  private final Failures failures;

  /** Whether the last look found orders in the backlog, which a poll must then find too. */
  private boolean promised;

  /** Hadoop refills both kinds, so neither may wait for the other to run out. */
  private boolean othersTurn;

  CopyQueue(
      Leaver leaver,
      Backlog backlog,
      Function<BlockTargetPair, Optional<Order>> adopt,
      IntSupplier room,
      Failures failures) {
    this.leaver = leaver;
    this.backlog = backlog;
    this.adopt = adopt;
    this.room = room;
    this.failures = failures;
  }

  @Override
  public boolean offer(Object next) {
    Optional<Order> order = Optional.empty();
    try {
      if (next instanceof BlockTargetPair copy) {
        order = adopt.apply(copy);
      }
    } catch (RuntimeException | LinkageError | AssertionError e) {
      failures.note(e);
    }
    order.ifPresentOrElse(backlog::add, () -> others.add(next));
    return true;
  }

  /**
   * Hadoop orders nothing more of a node with a few orders waiting, so the backlog passes for one
   * order until it is full. A heartbeat, the only call to ask, divides the node's slots by the true
   * number of orders that it could take.
   */
  @Override
  public int size() {
    int queued = visible();
    if (Server.isRpcInvocation()) {
      return others.size() + (leaver.makesWay ? 0 : queued);
    }
    return queued >= room.getAsInt()
        ? others.size() + queued
        : Math.max(others.size(), Math.min(1, queued));
  }

  @Override
  public boolean isEmpty() {
    promised = visible() > 0 && !leaver.makesWay;
    return others.isEmpty() && !promised;
  }

  /** Once a drain is called off, its orders only wait to be withdrawn. */
  private int visible() {
    return leaver.isDraining() ? leaver.queued : 0;
  }

  @Override
  public @Nullable Object poll() {
    othersTurn = !othersTurn;
    if (!promised || (othersTurn && !others.isEmpty())) {
      return others.poll();
    }
    Order order = backlog.takeCopy(leaver);
    return order == null ? others.poll() : order.copy;
  }

  /** The NameNode forgets all orders when it stops or starts being the active one. */
  @Override
  public void clear() {
    others.clear();
    backlog.clear(leaver);
  }

  /** Hadoop does not call this. */
  @Override
  public @Nullable Object peek() {
    return others.peek();
  }

  /** Nor this, on a queue of copies. */
  @Override
  public Iterator<Object> iterator() {
    return others.iterator();
  }
}
