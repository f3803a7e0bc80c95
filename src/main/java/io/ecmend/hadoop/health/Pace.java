package io.ecmend.hadoop.health;

import io.ecmend.hadoop.stripe.Replica;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.jspecify.annotations.Nullable;

/**
 * Judges each helper beside the others that were asked at the same time. A helper lags for as long
 * as it takes beyond a few times their pace, and its lag adds up from stripe to stripe. So a link
 * that is slow for all makes nobody lag. Safe for many threads.
 */
public final class Pace {
  /** One helper's part in a round. */
  public interface Effort {
    /** Who was asked. */
    Replica replica();

    /** The bytes that were asked for. */
    long bytes();

    /** The bytes that have arrived. */
    int received();

    /** For how long the helper has been waited for. */
    long busyNanos();

    /** Why the helper has stopped; null if it has not. */
    @Nullable Throwable failure();
  }

  /** Disks and links differ this much without any being at fault. */
  private static final int SPREAD = 4;

  /** Covers a few seeks, or a lost packet. */
  private static final long GRACE_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  /** A request takes about as long as this many bytes do. */
  private static final int REQUEST_BYTES = 64 << 10;

  /** Hadoop's repair drops a helper that needs over five seconds for 64 KiB. */
  private static final double CRAWL_NANOS_PER_BYTE = 5e9 / (64 << 10);

  private final Map<DatanodeInfo, Long> lagNanos =
      CacheBuilder.newBuilder()
          .concurrencyLevel(1)
          .maximumSize(1024)
          .<DatanodeInfo, Long>build()
          .asMap();

  /**
   * Nanoseconds a byte, of the middle and of the best helper of a round. Both keep their worst
   * value: helpers that have sent ahead into their sockets seem to take no time at all.
   */
  private record Norm(double middle, double best) {}

  private Norm usual = new Norm(0, 0);

  Pace() {}

  /** All that a helper has lagged, with its part in the round that is under way. */
  public synchronized long lagMillis(Effort fetch, List<? extends Effort> round) {
    long earlier = lagNanos.getOrDefault(fetch.replica().node(), 0L);
    long now = lag(fetch, norm(round));
    return now == 0 ? 0 : TimeUnit.NANOSECONDS.toMillis(earlier + now);
  }

  /** Books a round that is over. A helper that has kept up is let off half of its lag. */
  public synchronized void record(List<? extends Effort> round) {
    usual = norm(round);
    for (Effort fetch : round) {
      long lag = lag(fetch, usual);
      if (lag > 0) {
        lagNanos.merge(fetch.replica().node(), lag, Long::sum);
      } else {
        lagNanos.computeIfPresent(fetch.replica().node(), (node, earlier) -> earlier / 2);
      }
    }
  }

  private Norm norm(List<? extends Effort> round) {
    double[] paces =
        round.stream()
            .filter(fetch -> fetch.failure() == null)
            .mapToDouble(fetch -> (double) fetch.busyNanos() / (fetch.received() + REQUEST_BYTES))
            .sorted()
            .toArray();
    return paces.length < 2
        ? usual
        : new Norm(
            Math.max(usual.middle, paces[(paces.length - 1) / 2]), Math.max(usual.best, paces[0]));
  }

  /** A helper that crawls lags behind the best one, even if most of the others crawl too. */
  private static long lag(Effort fetch, Norm norm) {
    double allowed = Math.max(CRAWL_NANOS_PER_BYTE, SPREAD * norm.best);
    if (norm.middle > 0) {
      allowed = Math.min(allowed, SPREAD * norm.middle);
    }
    long due = GRACE_NANOS + (long) (allowed * (fetch.bytes() + REQUEST_BYTES));
    return Math.max(0, fetch.busyNanos() - due);
  }
}
