package io.ecmend.hadoop.health;

import io.ecmend.hadoop.stripe.Replica;
import java.time.Duration;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;

/**
 * Helpers that have failed lately. Plans avoid them but take them when nothing else will do, so a
 * past failure never makes a read fail. Safe for many threads.
 */
public final class Suspects {
  /** By then the NameNode has noticed a dead node. */
  static final Duration LONG = Duration.ofMinutes(11);

  /** Nodes that have cost a time-out, which they would for their other replicas too. */
  private final Cache<DatanodeInfo, Boolean> slow = cache(LONG);

  private final Cache<Replica, Boolean> failing;

  /** Takes the time for which a replica that failed promptly is avoided. */
  Suspects(Duration memory) {
    failing = cache(memory);
  }

  private static <K> Cache<K, Boolean> cache(Duration memory) {
    return CacheBuilder.newBuilder()
        .concurrencyLevel(1)
        .maximumSize(1024)
        .expireAfterWrite(memory)
        .build();
  }

  /** Notes a failure of either kind. */
  public void add(Replica replica, Throwable failure) {
    if (Failures.isSlow(failure)) {
      addSlow(replica);
    } else {
      addFailing(replica);
    }
  }

  void addFailing(Replica replica) {
    failing.put(replica, true);
  }

  /** Notes that the replica's node has kept a reader waiting. */
  public void addSlow(Replica replica) {
    slow.put(replica.node(), true);
  }

  /** Forgets what is held against a replica and its node. */
  public void acquit(Replica replica) {
    failing.invalidate(replica);
    slow.invalidate(replica.node());
  }

  /** Whether the replica's node has kept a reader waiting lately. */
  public boolean isSlow(Replica replica) {
    return slow.getIfPresent(replica.node()) != null;
  }

  /** Whether plans should avoid the replica, for any reason. */
  public boolean contains(Replica replica) {
    return failing.getIfPresent(replica) != null || isSlow(replica);
  }
}
