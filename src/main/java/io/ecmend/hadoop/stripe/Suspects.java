package io.ecmend.hadoop.stripe;

import java.time.Duration;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;

/**
 * Helpers that have failed lately. Plans avoid them but take them when nothing else will do, so a
 * past failure never makes a read fail. Safe for many threads.
 */
final class Suspects {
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

  void add(Replica replica, Throwable failure) {
    if (Failures.isSlow(failure)) {
      addSlow(replica);
    } else {
      addFailing(replica);
    }
  }

  void addFailing(Replica replica) {
    failing.put(replica, true);
  }

  void addSlow(Replica replica) {
    slow.put(replica.node(), true);
  }

  void acquit(Replica replica) {
    failing.invalidate(replica);
    slow.invalidate(replica.node());
  }

  boolean isSlow(Replica replica) {
    return slow.getIfPresent(replica.node()) != null;
  }

  boolean contains(Replica replica) {
    return failing.getIfPresent(replica) != null || isSlow(replica);
  }
}
