package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.drain.Assignment;
import io.ecmend.hadoop.drain.Offer;
import io.ecmend.hadoop.drain.Outcome;
import io.ecmend.hadoop.drain.Reply;
import io.ecmend.hadoop.namenode.Order.State;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.apache.hadoop.util.Time;

/** Answers a DataNode's call: it settles the rebuilds that the node had, and gives it more. */
record Dispatcher(
    FSNamesystem namesystem,
    BlocksLock lock,
    Backlog backlog,
    Groups groups,
    PendingWork pending,
    Repairs repairs,
    Limits limits,
    Mismatches mismatches) {
  /** One call looks at this many orders beyond those that it may start. */
  private static final int SPARE_CANDIDATES = 8;

  /** A leaving node has about this many copies under way when its last order is taken. */
  private static final int COPIES_IN_HAND = 3;

  /** A DataNode whose call is this late is a poor target for a copy. */
  private static final int LATE_MILLIS = 1000;

  /** A DataNode whose call is this late is taken to have stopped. */
  private static final int SILENCE_MILLIS = 10_000;

  /** The caller holds no lock. The NameNode's is taken only if the node has orders to look at. */
  Reply answer(Offer offer) {
    int pauseMillis = limits.pauseMillis();
    Set<Long> kept;
    List<Order> candidates;
    int wanted =
        offer.busy() || repairs.involve(offer.uuid()) ? 0 : limits.rebuilds() - offer.running();
    synchronized (backlog) {
      Member caller = backlog.member(offer.uuid());
      caller.calls = true;
      caller.calledAt = Time.monotonicNow();
      caller.lateAt = caller.calledAt + pauseMillis + LATE_MILLIS;
      caller.silentAt = caller.calledAt + pauseMillis + SILENCE_MILLIS;
      caller.busy = offer.busy();
      kept = settle(caller, offer);
      candidates = backlog.candidates(caller, wanted > 0 ? wanted + SPARE_CANDIDATES : 0);
    }
    for (Offer.Rebuild rebuild : offer.rebuilds().values()) {
      if (rebuild.outcome() == Outcome.MISMATCH) {
        mismatches.report(rebuild.blockId());
      }
    }
    List<Assignment> started = new ArrayList<>();
    if (!candidates.isEmpty()) {
      lock.whileHeld(() -> start(candidates, wanted, started));
    }
    return new Reply(pauseMillis, limits.rebuilds(), kept, started);
  }

  /** Returns the ids of the rebuilds that go on. */
  private Set<Long> settle(Member caller, Offer offer) {
    Set<Long> kept = new HashSet<>();
    for (Order order : new ArrayList<>(caller.running.values())) {
      // A node that knows nothing of it has restarted, or never got the answer.
      Offer.Rebuild told = offer.rebuilds().get(order.id);
      switch (told == null ? Outcome.FAILED : told.outcome()) {
        case RUNNING -> {
          if (order.recall == State.RUNNING && isInTheWay(caller, order, kept.size())) {
            backlog.recall(order, State.WAITING);
          }
          if (order.recall == State.RUNNING) {
            kept.add(order.id);
          }
        }
        case REBUILT -> backlog.rebuilt(order);
        case YIELDED ->
            backlog.takeBack(
                order, order.recall == State.WAITING ? State.WAITING : State.SENT_BACK);
        case FAILED, MISMATCH -> backlog.takeBack(order, State.SENT_BACK);
      }
    }
    return kept;
  }

  private boolean isInTheWay(Member caller, Order order, int others) {
    return others >= limits.rebuilds()
        || repairs.involve(caller.uuid)
        || order.helpers.stream().anyMatch(helper -> repairs.involve(helper.uuid));
  }

  private void start(List<Order> candidates, int wanted, List<Assignment> started) {
    if (namesystem.isInSafeMode() || !namesystem.getBlockManager().isPopulatingReplQueues()) {
      return;
    }
    for (int i = 0; i < candidates.size() && started.size() < wanted; i++) {
      Order order = candidates.get(i);
      Optional<BlockECReconstructionInfo> rebuild =
          groups.isWanted(order) && pending.has(order) ? groups.asRebuild(order) : Optional.empty();
      if (rebuild.isPresent() && claim(order, rebuild.get().getSourceDnInfos())) {
        started.add(new Assignment(order.id, rebuild.get()));
      } else {
        backlog.postpone(order);
      }
    }
  }

  private boolean claim(Order order, DatanodeInfo[] sources) {
    boolean queuedWork = false;
    for (int i = 1; i < sources.length; i++) {
      queuedWork |=
          sources[i] instanceof DatanodeDescriptor node
              && node.isInService()
              && node.getNumberOfReplicateBlocks() > 0;
    }
    synchronized (order.leaver.queueMonitor) {
      synchronized (backlog) {
        if (queuedWork || order.state != State.WAITING || order.leaver.queued <= reserve(order)) {
          return false;
        }
        for (Order other : backlog.member(order.targetUuid()).running.values()) {
          if (other.blockId() == order.blockId()) {
            return false;
          }
        }
        List<Member> helpers = new ArrayList<>();
        for (int i = 1; i < sources.length; i++) {
          Member helper = backlog.member(sources[i].getDatanodeUuid());
          // A helper that is leaving too is always busy, with its own copies.
          if (helper.helping >= limits.helps()
              || repairs.involve(helper.uuid)
              || (helper.calls && helper.busy && sources[i].isInService())) {
            return false;
          }
          helpers.add(helper);
        }
        boolean starts = order.leaver.mayStart(limits.startsInASecond());
        if (starts) {
          backlog.start(order, helpers);
        }
        return starts;
      }
    }
  }

  /**
   * The orders that are kept for the leaving node: enough for its next heartbeat while Hadoop makes
   * more, and at the end those that it copies sooner than one is rebuilt.
   */
  private int reserve(Order order) {
    int last = Groups.cost(order.group) - COPIES_IN_HAND;
    boolean moreToCome = Time.monotonicNow() - order.leaver.orderedAt < limits.lullMillis();
    return moreToCome ? Math.max(last, limits.copiesAtOnce()) : last;
  }
}
