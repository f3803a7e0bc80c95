package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.namenode.Order.State;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.util.Time;

/**
 * Finds what nobody announces: orders that events have overtaken, DataNodes that have fallen
 * silent, and repairs that are over. It runs in the hook's own thread.
 */
record Sweeper(
    BlockManager blocks,
    BlocksLock lock,
    Backlog backlog,
    Groups groups,
    PendingWork pending,
    Repairs repairs,
    Limits limits,
    Failures failures) {
  /** What is looked at in one hold of the NameNode's read lock. */
  private static final int BATCH = 64;

  private static final int ORDERS_IN_A_SWEEP = 4096;

  void sweep(Iterable<Leaver> leavers) {
    backlog.members().forEach(this::checkSilence);
    leavers.forEach(this::takeBackIfIdle);
    inBatches(
        new ArrayList<>(repairs.nodes()),
        uuid -> repairs.check(uuid, this::isUnderWay, limits.lullMillis()));
    List<Order> orders = new ArrayList<>();
    while (orders.size() < ORDERS_IN_A_SWEEP) {
      Order order = backlog.toCheck.poll();
      if (order == null) {
        break;
      } else if (order.state != State.ENDED) {
        orders.add(order);
      }
    }
    backlog.toCheck.addAll(orders);
    inBatches(orders, this::check);
  }

  /** A copy to a node that has stopped would fail too, so Hadoop chooses afresh. */
  private void checkSilence(Member member) {
    synchronized (backlog) {
      if (member.calls && Time.monotonicNow() - member.silentAt > 0) {
        member.calls = false;
        new ArrayList<>(member.running.values())
            .forEach(order -> backlog.takeBack(order, State.UNWANTED));
      }
    }
  }

  /** So a slow rebuild cannot hold up the end. The youngest has the least work to lose. */
  private void takeBackIfIdle(Leaver leaver) {
    synchronized (backlog) {
      if (leaver.queued == 0 && Time.monotonicNow() - leaver.suppliedAt > limits.idleMillis()) {
        leaver.running.descendingMap().values().stream()
            .limit(limits.copiesAtOnce())
            .forEach(order -> backlog.recall(order, State.SENT_BACK));
      }
    }
  }

  /** One that has failed stays pending for minutes, but its worker says that it is free. */
  private boolean isUnderWay(Repairs.Repair repair) {
    synchronized (backlog) {
      Member worker = backlog.member(repair.workerUuid);
      if (worker.calls
          && !worker.busy
          && worker.calledAt - repair.orderedAt > limits.lullMillis()) {
        return false;
      }
    }
    BlockInfo group = blocks.getStoredBlock(repair.group);
    return group != null && pending.has(group);
  }

  private void check(Order order) {
    State state = order.state;
    // A rebuild that outlasts Hadoop's time-out is still of use.
    if (state != State.UNWANTED
        && groups.isWanted(order)
        && (state == State.RUNNING || pending.has(order))) {
      return;
    }
    if (state != State.RUNNING
        && groups.lacksOnlyItsTarget(order)
        && pending.has(order)
        && !limits.mayRedirect()) {
      synchronized (order.leaver.queueMonitor) {
        backlog.park(order);
      }
      return;
    }
    boolean ended;
    synchronized (order.leaver.queueMonitor) {
      ended = backlog.end(order);
    }
    if (ended) {
      pending.release(order);
    }
  }

  private <T> void inBatches(List<T> items, Consumer<T> work) {
    for (int from = 0; from < items.size(); from += BATCH) {
      List<T> batch = items.subList(from, Math.min(items.size(), from + BATCH));
      lock.whileHeld(() -> batch.forEach(item -> failures.guard(() -> work.accept(item))));
    }
  }
}
