package io.ecmend.hadoop.transfer;

import java.time.Duration;
import java.util.concurrent.ConcurrentMap;
import java.util.function.LongSupplier;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Which DataNodes lack the range service. One without it logs an error and hangs up, but so does
 * one that restarts or has no thread free. So a single hang-up counts for nothing, and the pause
 * before the next try grows with each further one in a row. Safe for many threads.
 */
final class ServiceRecord {
  private static final Logger LOG = LoggerFactory.getLogger(ServiceRecord.class);
  private static final long[] PAUSE_MILLIS = {0, 10_000, 60_000, 600_000};

  private record Absence(int step, long since) {}

  private final LongSupplier clock;
  private final ConcurrentMap<DatanodeID, Absence> absences =
      CacheBuilder.newBuilder()
          .maximumSize(16_384)
          .expireAfterWrite(Duration.ofHours(1))
          .<DatanodeID, Absence>build()
          .asMap();

  /** Takes a clock that counts milliseconds. */
  ServiceRecord(LongSupplier clock) {
    this.clock = clock;
  }

  boolean isWorthAsking(DatanodeID node) {
    Absence absence = absences.get(node);
    return absence == null || clock.getAsLong() - absence.since >= PAUSE_MILLIS[absence.step];
  }

  void answered(DatanodeID node) {
    absences.remove(node);
  }

  /** Requests that were under way together, as when the node restarted, count as one. */
  synchronized void hungUp(DatanodeID node, long askedAt) {
    Absence old = absences.get(node);
    if (old == null || askedAt > old.since) {
      note(node, old == null ? 0 : Math.min(PAUSE_MILLIS.length - 1, old.step + 1));
    }
  }

  /** The node has said that it does not speak this version. */
  void refused(DatanodeID node) {
    note(node, PAUSE_MILLIS.length - 1);
  }

  private void note(DatanodeID node, int step) {
    absences.put(node, new Absence(step, clock.getAsLong()));
    if (step > 0) {
      LOG.info(
          "{} has no range service; using Hadoop's reads for {} s",
          node,
          PAUSE_MILLIS[step] / 1000);
    }
  }
}
