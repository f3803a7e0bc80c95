package io.ecmend.hadoop.health;

import io.ecmend.hadoop.stripe.Replica;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.jspecify.annotations.Nullable;

/**
 * Judges each helper beside its fellows: those that were asked for about as much at the same time.
 * While it is on course to take several times as long as they do, all the time that it takes beyond
 * theirs is lag, and lag adds up from stripe to stripe. So a link that is slow for all makes nobody
 * lag. Safe for many threads.
 */
public final class Pace {
  /** One helper's part in a round. */
  public interface Effort {
    /** Who was asked. */
    Replica replica();

    /** The bytes that were asked for. */
    long bytes();

    /** The bytes that have arrived, verified or not. */
    long progress();

    /** For how long the helper has been waited for. */
    long busyNanos();

    /** Whether the request is older than the round, so that the bytes may have been waiting. */
    boolean wasSentAhead();

    /** Why the helper has stopped; null if it has not. */
    @Nullable Throwable failure();
  }

  /** Covers a seek, or a thread's wait for a processor. */
  private static final long GRACE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /** A request takes about as long as this many bytes do. */
  private static final int REQUEST_BYTES = 64 << 10;

  /** A fetch says nothing of one that is more than this many times as large. */
  private static final int COMPARABLE = 4;

  /** Hadoop's repair drops a helper that needs over five seconds for 64 KiB. */
  private static final double CRAWL_NANOS_PER_BYTE = 5e9 / (64 << 10);

  /** Helpers that have sent ahead seem to take no time, so what they took before fades slowly. */
  private static final double FADING = 7.0 / 8;

  /** Nanoseconds a byte, of the middle and of the best helper, for fetches of about this size. */
  private record Norm(double middle, double best, long bytes) {
    boolean suits(long size) {
      return bytes * COMPARABLE >= size;
    }
  }

  private final int spread;
  private final Map<DatanodeInfo, Long> lagNanos = new HashMap<>();
  private @Nullable Norm usual;
  private long headStartNanos;

  /** Takes how many times as long as its fellows a helper may take without being at fault. */
  Pace(int spread) {
    this.spread = spread;
  }

  /** All that a helper has lagged, with its part in the round that is under way. */
  public synchronized long lagMillis(Effort effort, List<? extends Effort> round) {
    long now = lag(effort, round);
    long earlier = now == 0 ? 0 : lagNanos.getOrDefault(effort.replica().node(), 0L);
    return TimeUnit.NANOSECONDS.toMillis(earlier + now);
  }

  /** How long the requests that are under way have taken at the middle helper's pace. */
  public synchronized long headStartMillis() {
    return TimeUnit.NANOSECONDS.toMillis(headStartNanos);
  }

  /** Whether the effort has fellows in its round. */
  public static boolean hasFellows(Effort effort, List<? extends Effort> round) {
    return round.size() > 1 && round.stream().filter(other -> isFellow(other, effort)).count() > 1;
  }

  private static boolean isFellow(Effort other, Effort of) {
    return other.failure() == null && other.bytes() * COMPARABLE >= of.bytes();
  }

  /** The time in which a sound helper sends this much, going by the last round that says. */
  public synchronized OptionalLong allowedNanos(long bytes) {
    return usual == null || !usual.suits(bytes)
        ? OptionalLong.empty()
        : OptionalLong.of(GRACE_NANOS + (long) (spread * usual.middle * (bytes + REQUEST_BYTES)));
  }

  /** Books a round that is over. A helper that has kept up is let off half of its lag. */
  public synchronized void record(List<? extends Effort> round) {
    for (Effort effort : round) {
      long lag = lag(effort, round);
      if (lag > 0) {
        lagNanos.merge(effort.replica().node(), lag, Long::sum);
      } else if (!lagNanos.isEmpty()) {
        lagNanos.computeIfPresent(
            effort.replica().node(), (node, earlier) -> earlier > GRACE_NANOS ? earlier / 2 : null);
      }
    }
    if (round.size() > 1) {
      Effort largest = round.stream().max(Comparator.comparingLong(Effort::bytes)).orElseThrow();
      Norm norm = hasFellows(largest, round) ? norm(largest, round) : null;
      if (norm != null && Double.isFinite(norm.middle)) {
        usual = norm;
        headStartNanos = wasSentAhead(round) ? headStartNanos : 0;
        headStartNanos += (long) (norm.middle * (norm.bytes + REQUEST_BYTES));
      }
    }
  }

  /** Lets a node that has been given up start afresh when it is next asked. */
  public synchronized void forget(DatanodeInfo node) {
    lagNanos.remove(node);
  }

  private long lag(Effort effort, List<? extends Effort> round) {
    long busy = effort.busyNanos();
    if (busy <= GRACE_NANOS) {
      return 0;
    }
    Norm norm = norm(effort, round);
    // A helper that crawls lags behind the best one, even if most of the others crawl too.
    double crawl = CRAWL_NANOS_PER_BYTE / spread;
    double pace = norm == null ? crawl : Math.min(norm.middle, Math.max(crawl, norm.best));
    double size = (double) effort.bytes() + REQUEST_BYTES;
    double foreseen = busy * size / (effort.progress() + REQUEST_BYTES);
    boolean farBehind = foreseen > GRACE_NANOS + spread * pace * size;
    return farBehind ? Math.max(0, busy - (long) (pace * size)) : 0;
  }

  private @Nullable Norm norm(Effort of, List<? extends Effort> round) {
    Norm earlier = usual != null && usual.suits(of.bytes()) ? usual : null;
    double[] paces =
        round.stream()
            .filter(other -> isFellow(other, of))
            .mapToDouble(Pace::of)
            .sorted()
            .toArray();
    if (paces.length < 2) {
      return earlier;
    }
    double middle = paces[(paces.length - 1) / 2];
    return earlier == null || !wasSentAhead(round)
        ? new Norm(middle, paces[0], of.bytes())
        : new Norm(
            Math.max(FADING * earlier.middle, middle),
            Math.max(FADING * earlier.best, paces[0]),
            of.bytes());
  }

  /** A helper that has only just begun sets no pace for others. */
  private static double of(Effort effort) {
    long progress = effort.progress();
    if (progress == 0) {
      return Double.POSITIVE_INFINITY;
    }
    return (double) effort.busyNanos() / (progress + REQUEST_BYTES * progress / effort.bytes());
  }

  private static boolean wasSentAhead(List<? extends Effort> round) {
    return round.stream().anyMatch(Effort::wasSentAhead);
  }
}
