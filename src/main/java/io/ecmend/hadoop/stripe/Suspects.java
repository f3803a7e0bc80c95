package io.ecmend.hadoop.stripe;

import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;

/**
 * Replicas that have failed lately. Plans avoid them but take them when nothing else will do, so a
 * past failure never makes a read fail. Safe for many threads.
 */
public final class Suspects {
  /** Replicas and nodes. By the time that one expires, the NameNode has noticed a dead node. */
  private final Cache<Object, Boolean> recent =
      CacheBuilder.newBuilder()
          .concurrencyLevel(1)
          .maximumSize(1024)
          .expireAfterWrite(Duration.ofMinutes(11))
          .build();

  /** Starts with no suspect. */
  public Suspects() {}

  /** Only a node that cannot be reached is suspect for its other replicas too. */
  void add(Replica replica, Throwable failure) {
    boolean unreachable =
        failure instanceof ConnectException
            || failure instanceof NoRouteToHostException
            || failure instanceof SocketTimeoutException;
    recent.put(unreachable ? replica.node() : replica, true);
  }

  void acquit(Replica replica) {
    recent.invalidate(replica);
    recent.invalidate(replica.node());
  }

  boolean contains(Replica replica) {
    return recent.getIfPresent(replica) != null || recent.getIfPresent(replica.node()) != null;
  }
}
