package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.namenode.Order.State;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * The orders of all leaving nodes, and every move between their states. Its monitor guards them and
 * the {@link Member}s. It is the innermost lock: nothing that holds it takes another.
 */
final class Backlog {
  /** A leaving node chooses among this many of its oldest orders. */
  private static final int CHOICE = 16;

  /** Every order, for the {@link Sweeper} to go round. It drops those that have ended. */
  final Queue<Order> toCheck = new ConcurrentLinkedQueue<>();

  private final Map<String, Member> members = new HashMap<>();
  private final LongAdder copied;
  private final LongAdder rebuilt;
  private final LongAdder sentBack;

  /** A DataNode may still have ids from another NameNode, or from before a restart. */
  private long nextId = ThreadLocalRandom.current().nextLong(Long.MAX_VALUE / 2);

  Backlog(HookStatus status) {
    copied = status.counter("BlocksCopied");
    rebuilt = status.counter("BlocksRebuilt");
    sentBack = status.counter("BlocksSentBack");
  }

  synchronized Member member(String uuid) {
    return members.computeIfAbsent(uuid, Member::new);
  }

  /** Forgets the members that play no part, and returns the rest. */
  synchronized List<Member> members() {
    members.values().removeIf(Member::isUnused);
    return new ArrayList<>(members.values());
  }

  /** Takes a new order of Hadoop's. One for the same block has timed out, and goes. */
  synchronized void add(Order order) {
    Leaver leaver = order.leaver;
    Order old = leaver.waiting.getOrDefault(order.blockId(), leaver.sentBack.get(order.blockId()));
    if (old != null) {
      move(old, State.ENDED);
    }
    if (order.viable) {
      leaver.orderedAt = Time.monotonicNow();
      leaver.suppliedAt = leaver.orderedAt;
    }
    move(order, order.viable ? State.WAITING : State.UNWANTED);
    toCheck.add(order);
  }

  /**
   * The leaving node's next copy: one that was sent back, or else one whose target would be long in
   * getting to it. Needs its queue's monitor.
   */
  synchronized @Nullable Order takeCopy(Leaver leaver) {
    Order best =
        leaver.sentBack.isEmpty() ? choose(leaver) : leaver.sentBack.values().iterator().next();
    if (best != null) {
      move(best, State.ENDED);
      leaver.copied++;
      copied.increment();
    }
    return best;
  }

  /** A copy to a node that has stopped is lost for minutes, so those for a late one go last. */
  private @Nullable Order choose(Leaver leaver) {
    Order best = null;
    int longest = Integer.MIN_VALUE;
    for (Order order : first(leaver.waiting.values(), CHOICE)) {
      Member target = member(order.targetUuid());
      int line = target.calls ? target.waiting.size() + target.running.size() : Integer.MAX_VALUE;
      if (target.isLate()) {
        line = -1;
        leaver.waiting.remove(order.blockId());
        leaver.waiting.put(order.blockId(), order);
      }
      if (line > longest) {
        longest = line;
        best = order;
      }
    }
    return best;
  }

  /** Up to this many of a target's orders. */
  synchronized List<Order> candidates(Member target, int most) {
    return first(target.waiting, most);
  }

  private static List<Order> first(Iterable<Order> orders, int most) {
    List<Order> first = new ArrayList<>();
    for (Iterator<Order> all = orders.iterator(); all.hasNext() && first.size() < most; ) {
      first.add(all.next());
    }
    return first;
  }

  /** Lets the target's other orders go before one that cannot be rebuilt now. */
  synchronized void postpone(Order order) {
    Member target = member(order.targetUuid());
    if (target.waiting.remove(order)) {
      target.waiting.add(order);
    }
  }

  /** Gives a waiting order to its target. Needs the monitor of the leaving node's queue. */
  synchronized void start(Order order, List<Member> helpers) {
    order.id = nextId++;
    order.helpers = helpers;
    order.recall = State.RUNNING;
    move(order, State.RUNNING);
  }

  /** Has the target let go of a rebuild at its next call. Ending outranks other reasons. */
  synchronized void recall(Order order, State afterwards) {
    if (order.state == State.RUNNING && order.recall != State.ENDED) {
      order.recall = afterwards;
    }
  }

  synchronized void rebuilt(Order order) {
    move(order, State.ENDED);
    order.leaver.rebuilt++;
    rebuilt.increment();
  }

  /** Takes back a rebuild that its target has let go of, as this unless it has been ended. */
  synchronized void takeBack(Order order, State next) {
    Leaver leaver = order.leaver;
    // One that has timed out meanwhile may have been ordered again.
    if (order.recall == State.ENDED
        || leaver.waiting.containsKey(order.blockId())
        || leaver.sentBack.containsKey(order.blockId())) {
      move(order, State.ENDED);
    } else if (next == State.UNWANTED) {
      move(order, State.UNWANTED);
    } else {
      move(order, next);
      leaver.returned++;
      sentBack.increment();
    }
  }

  /**
   * Ends an order, or recalls it if it runs. Returns whether this has kept it from being carried
   * out, which it does once. Needs the monitor of the leaving node's queue.
   */
  synchronized boolean end(Order order) {
    if (order.state == State.RUNNING) {
      boolean first = order.recall != State.ENDED;
      recall(order, State.ENDED);
      return first;
    }
    boolean first = order.state != State.ENDED;
    move(order, State.ENDED);
    return first;
  }

  /** Keeps an order that waits from everybody. Needs the monitor of the leaving node's queue. */
  synchronized void park(Order order) {
    if (order.state == State.WAITING || order.state == State.SENT_BACK) {
      move(order, State.UNWANTED);
    }
  }

  /** The same as {@link #end} for all of a node's orders. */
  synchronized void clear(Leaver leaver) {
    List<Order> all = new ArrayList<>(leaver.waiting.values());
    all.addAll(leaver.sentBack.values());
    all.addAll(leaver.running.values());
    all.forEach(this::end);
  }

  private void move(Order order, State next) {
    Leaver leaver = order.leaver;
    Member target = member(order.targetUuid());
    switch (order.state) {
      case WAITING -> {
        leaver.waiting.remove(order.blockId());
        target.waiting.remove(order);
        leaver.suppliedAt = Time.monotonicNow();
      }
      case SENT_BACK -> leaver.sentBack.remove(order.blockId());
      case RUNNING -> {
        leaver.running.remove(order.id);
        target.running.remove(order.id);
        order.helpers.forEach(helper -> helper.helping--);
        order.helpers = List.of();
      }
      case UNWANTED, ENDED -> {}
    }
    switch (next) {
      case WAITING -> {
        leaver.waiting.put(order.blockId(), order);
        target.waiting.add(order);
      }
      case SENT_BACK -> leaver.sentBack.put(order.blockId(), order);
      case RUNNING -> {
        leaver.running.put(order.id, order);
        target.running.put(order.id, order);
        order.helpers.forEach(helper -> helper.helping++);
      }
      case UNWANTED, ENDED -> {}
    }
    order.state = next;
    leaver.queued = leaver.waiting.size() + leaver.sentBack.size();
  }
}
