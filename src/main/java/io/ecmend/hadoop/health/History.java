package io.ecmend.hadoop.health;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.plan.CellLayout;
import java.time.Duration;
import java.util.concurrent.ConcurrentMap;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/** What one stream or one task has learned about its helpers. Safe for many threads. */
public final class History {
  /** Whom to avoid. */
  public final Suspects suspects;

  /** Who keeps up. */
  public final Pace pace = new Pace();

  /** By group: each write, and so each append, chooses its own kind. */
  private final ConcurrentMap<Long, DataChecksum> checksums =
      CacheBuilder.newBuilder()
          .concurrencyLevel(1)
          .maximumSize(1024)
          .<Long, DataChecksum>build()
          .asMap();

  private History(Duration memory) {
    suspects = new Suspects(memory);
  }

  /** For a stream, which may stay open for days and soon tries a failed replica again. */
  public static History ofStream() {
    return new History(Duration.ofSeconds(10));
  }

  /** For a task, which would only lose what it has requested by changing its plan back. */
  public static History ofTask() {
    return new History(Suspects.LONG);
  }

  /** Whether the replica's node has cost a time-out lately. */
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
      suspects.addSlow(replica);
    }
  }

  /** A new checksum of the kind that the group was written with; null if that is not known yet. */
  public @Nullable DataChecksum checksum(BlockGroup group) {
    DataChecksum kind = checksums.get(group.id().getBlockId());
    return kind == null
        ? null
        : DataChecksum.newDataChecksum(kind.getChecksumType(), kind.getBytesPerChecksum());
  }

  /** The bytes under one of the group's checksums, as far as that is known. */
  public int chunk(BlockGroup group) {
    DataChecksum kind = checksums.get(group.id().getBlockId());
    return kind == null ? CellLayout.ALIGNMENT : kind.getBytesPerChecksum();
  }

  /** One replica with real checksums shows that the group was written with them. */
  public void learn(BlockGroup group, DataChecksum stored) {
    checksums.merge(group.id().getBlockId(), stored, (known, seen) -> checks(known) ? known : seen);
  }

  /** Whether this kind of checksum can find a fault. */
  public static boolean checks(DataChecksum kind) {
    return kind.getChecksumType() != DataChecksum.Type.NULL;
  }
}
