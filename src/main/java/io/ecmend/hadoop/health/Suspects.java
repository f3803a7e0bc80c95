package io.ecmend.hadoop.health;

import io.ecmend.hadoop.stripe.Replica;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.util.Time;

/**
 * Helpers that have failed lately, or whose nodes are slow. Plans avoid them but take them when
 * nothing else will do, so a past failure never makes a read fail. Safe for many threads.
 */
public final class Suspects {
  private static final int MOST = 1024;

  private final SlowNodes slow;
  private final long memoryMillis;

  /** Until when each is avoided. */
  private final Map<Replica, Long> failing = new ConcurrentHashMap<>();

  /** Takes the time for which a replica that failed promptly is avoided. */
  Suspects(SlowNodes slow, Duration memory) {
    this.slow = slow;
    memoryMillis = memory.toMillis();
  }

  /** Notes a failure of either kind. */
  public void add(Replica replica, Throwable failure) {
    if (Failures.isSlow(failure)) {
      slow.addTimedOut(replica.node());
    } else {
      addFailing(replica);
    }
  }

  void addFailing(Replica replica) {
    if (failing.size() >= MOST) {
      failing.clear();
    }
    failing.put(replica, Time.monotonicNow() + memoryMillis);
  }

  /** Forgets what is held against a replica and its node. */
  public void acquit(Replica replica) {
    if (!failing.isEmpty()) {
      failing.remove(replica);
    }
    slow.acquit(replica.node());
  }

  /** Whether the replica's node has kept a reader waiting lately. */
  public boolean isSlow(Replica replica) {
    return slow.contains(replica.node());
  }

  /** Whether plans should avoid the replica, for any reason. */
  public boolean contains(Replica replica) {
    Long until = failing.isEmpty() ? null : failing.get(replica);
    return (until != null && Time.monotonicNow() < until) || isSlow(replica);
  }
}
