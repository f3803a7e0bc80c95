package io.ecmend.hadoop.namenode;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.apache.hadoop.util.Time;

/** Any DataNode's part in the drains, as a target or a helper. The {@link Backlog} guards it. */
final class Member {
  /** A node that is still silent by then is stale, or has come back without the plugin. */
  private static final long DOUBT_MILLIS = 60_000;

  final String uuid;

  /** The orders that it may rebuild, in turn. */
  final Set<Order> waiting = new LinkedHashSet<>();

  /** Those that it is rebuilding, by id. */
  final Map<Long, Order> running = new HashMap<>();

  /** The rebuilds that read from it. */
  int helping;

  /** Whether it calls for rebuilds, and so can check them. */
  boolean calls;

  long calledAt;

  /** When its next call is overdue. */
  long lateAt = Time.monotonicNow() - DOUBT_MILLIS;

  /** When it counts as stopped, unless it calls again. */
  long silentAt;

  /** Whether it had repairs or copies in hand at its last call. */
  boolean busy;

  Member(String uuid) {
    this.uuid = uuid;
  }

  /** Whether it may just have stopped, which the NameNode would not know yet. */
  boolean isLate() {
    long overdue = Time.monotonicNow() - lateAt;
    return overdue >= 0 && overdue < DOUBT_MILLIS;
  }

  boolean isUnused() {
    return !calls && !isLate() && helping == 0 && waiting.isEmpty() && running.isEmpty();
  }
}
