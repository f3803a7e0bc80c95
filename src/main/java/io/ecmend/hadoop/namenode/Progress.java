package io.ecmend.hadoop.namenode;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.OptionalDouble;

/** How one node's drain goes, by the count of blocks left that Hadoop's monitor keeps. */
final class Progress {
  private static final long WINDOW_MILLIS = 600_000;

  /** The monitor counts no more often, unless it is set to. */
  private static final long GRACE_MILLIS = 30_000;

  private record Sample(long at, int left) {}

  /** Each change of the count within the window, and the last one before it. */
  private final Deque<Sample> samples = new ArrayDeque<>();

  private int total;
  private long began = Long.MAX_VALUE;

  /** Until its monitor's next look, Hadoop gives the last count of a drain that was cancelled. */
  private final int outdated;

  Progress(int outdated) {
    this.outdated = outdated;
  }

  synchronized void sample(long now, int left) {
    Sample last = samples.peekLast();
    began = Math.min(began, now);
    boolean uncounted = left == 0 || (left == outdated && now - began < 2 * GRACE_MILLIS);
    if (last == null ? uncounted : left == last.left) {
      return;
    }
    if (last == null || left > last.left) {
      total += left - (last == null ? 0 : last.left);
      samples.clear();
    }
    samples.addLast(new Sample(now, left));
    while (samples.size() > 2 && now - samples.getFirst().at > WINDOW_MILLIS) {
      samples.removeFirst();
    }
  }

  /** The blocks that there were to move, or 0 before the first count. */
  synchronized int total() {
    return total;
  }

  synchronized int left() {
    return samples.isEmpty() ? 0 : samples.getLast().left;
  }

  /** Blocks a second, once the count has fallen. It sinks while the count stands still. */
  synchronized OptionalDouble rate(long now) {
    if (samples.size() < 2) {
      return OptionalDouble.empty();
    }
    Sample first = samples.getFirst();
    long millis = Math.max(samples.getLast().at, now - GRACE_MILLIS) - first.at;
    return OptionalDouble.of(1000.0 * (first.left - left()) / Math.max(1, millis));
  }
}
