package io.ecmend.hadoop.health;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.util.Time;

/**
 * The nodes that have kept a reader waiting, as they would for their other replicas too. Each is
 * avoided until a probe finds it well again, so no reader pays for finding that out. Safe for many
 * threads.
 */
public final class SlowNodes {
  /** By then the NameNode has noticed a dead node. */
  static final Duration LONG = Duration.ofMinutes(11);

  private static final int TIMED_OUT = 3;
  private static final long FIRST_PAUSE_MILLIS = 1000;
  private static final long LONGEST_PAUSE_MILLIS = 60_000;

  /**
   * What is held against a node. It outlives an acquittal, so that a node that passes its probes
   * and then lags again is probed less and less often.
   *
   * @param strikes how often in a row it has lagged, up to 2, or {@link #TIMED_OUT}
   * @param since when it last did
   * @param pause the time before its next probe
   */
  private record Charge(int strikes, long since, long pause, long probeAt) {
    boolean isStale(long now) {
      return now - since >= LONG.toMillis();
    }

    Charge probedAfter(long now) {
      long longer = Math.min(LONGEST_PAUSE_MILLIS, 2 * pause);
      return new Charge(strikes, since, longer, now + pause);
    }
  }

  private final Map<DatanodeInfo, Charge> charges = new ConcurrentHashMap<>();

  SlowNodes() {}

  /** Notes that a node has fallen far behind its fellows. */
  public void addLagging(DatanodeInfo node) {
    add(node, /* timedOut= */ false);
  }

  /** Notes that a node has cost a whole time-out. */
  public void addTimedOut(DatanodeInfo node) {
    add(node, /* timedOut= */ true);
  }

  private synchronized void add(DatanodeInfo node, boolean timedOut) {
    long now = Time.monotonicNow();
    charges.values().removeIf(charge -> charge.isStale(now));
    Charge old = charges.getOrDefault(node, new Charge(0, now, FIRST_PAUSE_MILLIS, 0));
    int strikes = timedOut ? TIMED_OUT : Math.max(old.strikes, Math.min(2, old.strikes + 1));
    Charge charge = new Charge(strikes, now, old.pause, old.probeAt);
    charges.put(node, old.strikes == 0 ? charge.probedAfter(now) : charge);
  }

  /** Notes that a node has kept up. */
  public void acquit(DatanodeInfo node) {
    if (contains(node)) {
      synchronized (this) {
        charges.computeIfPresent(node, (same, old) -> new Charge(0, old.since, old.pause, 0));
      }
    }
  }

  /** Whether plans should avoid the node. */
  public boolean contains(DatanodeInfo node) {
    return strikes(node) > 0;
  }

  /** Whether it is more than one hiccup: the node has timed out, or lagged twice in a row. */
  public boolean isConfirmed(DatanodeInfo node) {
    return strikes(node) > 1;
  }

  /** Whether the node has cost a whole time-out, and not recovered since. */
  public boolean hasTimedOut(DatanodeInfo node) {
    return strikes(node) == TIMED_OUT;
  }

  private int strikes(DatanodeInfo node) {
    Charge charge = charges.isEmpty() ? null : charges.get(node);
    return charge == null || charge.isStale(Time.monotonicNow()) ? 0 : charge.strikes;
  }

  /** Whether the caller should probe the node now. If so, it must call {@link #probed}. */
  public boolean claimProbe(DatanodeInfo node) {
    if (!contains(node)) {
      return false;
    }
    synchronized (this) {
      Charge old = charges.get(node);
      if (old == null || old.probeAt > Time.monotonicNow()) {
        return false;
      }
      charges.put(node, new Charge(old.strikes, old.since, old.pause, Long.MAX_VALUE));
      return true;
    }
  }

  /** Ends a probe. */
  public synchronized void probed(DatanodeInfo node, boolean well) {
    if (well) {
      acquit(node);
    } else {
      charges.computeIfPresent(node, (same, old) -> old.probedAfter(Time.monotonicNow()));
    }
  }
}
