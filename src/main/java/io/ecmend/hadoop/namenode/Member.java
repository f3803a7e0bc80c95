package io.ecmend.hadoop.namenode;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/** Any DataNode's part in the drains, as a target or a helper. The {@link Backlog} guards it. */
final class Member {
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

  /** When it counts as stopped, unless it calls again. */
  long silentAt;

  /** Whether it had repairs or copies in hand at its last call. */
  boolean busy;

  Member(String uuid) {
    this.uuid = uuid;
  }

  boolean isUnused() {
    return !calls && helping == 0 && waiting.isEmpty() && running.isEmpty();
  }
}
