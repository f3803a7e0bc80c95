package io.ecmend.hadoop.health;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.plan.CellLayout;
import java.time.Duration;
import java.util.concurrent.ConcurrentMap;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * What one stream or one task has learned about its helpers. The streams of a client share what
 * holds for all of them: which nodes are slow, and the groups' kinds of checksum. Safe for many
 * threads.
 */
public final class History {
  /** A helper that is this much slower than its fellows costs more than doing without it. */
  public static final int SPREAD = 6;

  /** A check must leave a block unread to do without it, so it bears with a busy disk. */
  private static final int SPREAD_OF_CHECKS = 25;

  /** The nodes to avoid. */
  public final SlowNodes slowNodes;

  /** The replicas to avoid, on those nodes and elsewhere. */
  public final Suspects suspects;

  /** Who keeps up. */
  public final Pace pace;

  /** By group: each write, and so each append, chooses its own kind. */
  private final ConcurrentMap<ExtendedBlock, DataChecksum> checksums;

  private History(int spread) {
    slowNodes = new SlowNodes();
    suspects = new Suspects(slowNodes, SlowNodes.LONG);
    pace = new Pace(spread);
    checksums =
        CacheBuilder.newBuilder()
            .concurrencyLevel(1)
            .maximumSize(1024)
            .<ExtendedBlock, DataChecksum>build()
            .asMap();
  }

  private History(History shared) {
    slowNodes = shared.slowNodes;
    suspects = new Suspects(slowNodes, Duration.ofSeconds(10));
    pace = new Pace(SPREAD);
    checksums = shared.checksums;
  }

  /** For a task, which never goes back to a replica that has failed unless it must. */
  public static History ofTask() {
    return new History(SPREAD);
  }

  /** The same for a task that reads every block in order to check it. */
  public static History ofCheck() {
    return new History(SPREAD_OF_CHECKS);
  }

  /** For one of a client's streams, which may stay open for days and soon tries a replica again. */
  public History forStream() {
    return new History(this);
  }

  /** Whether the replica's node has kept a reader waiting lately. */
  public boolean isSlow(Replica replica) {
    return suspects.isSlow(replica);
  }

  /** Has plans take this replica only if they must. */
  public void spare(Replica replica) {
    suspects.addFailing(replica);
  }

  /** Keeps a failure in mind if it took a time-out to find. */
  public void noteIfSlow(Replica replica, Throwable failure) {
    if (Failures.isSlow(failure)) {
      slowNodes.addTimedOut(replica.node());
    }
  }

  /** A new checksum of the kind that the group was written with; null if that is not known yet. */
  public @Nullable DataChecksum checksum(BlockGroup group) {
    DataChecksum kind = checksums.get(group.id());
    return kind == null
        ? null
        : DataChecksum.newDataChecksum(kind.getChecksumType(), kind.getBytesPerChecksum());
  }

  /** The bytes under one of the group's checksums, as far as that is known. */
  public int chunk(BlockGroup group) {
    DataChecksum kind = checksums.get(group.id());
    return kind == null ? CellLayout.ALIGNMENT : kind.getBytesPerChecksum();
  }

  /** One replica with real checksums shows that the group was written with them. */
  public void learn(BlockGroup group, DataChecksum stored) {
    DataChecksum before = checksums.putIfAbsent(group.id(), stored);
    if (before != null && !checks(before)) {
      checksums.replace(group.id(), before, stored);
    }
  }

  /** Whether this kind of checksum can find a fault. */
  public static boolean checks(DataChecksum kind) {
    return kind.getChecksumType() != DataChecksum.Type.NULL;
  }
}
