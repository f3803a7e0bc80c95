package io.ecmend.hadoop.web;

import io.ecmend.hadoop.client.EcmendClient;
import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.apache.hadoop.thirdparty.com.google.common.cache.RemovalNotification;

/**
 * One client for each caller's reads, where Hadoop makes one for each request. A client remembers
 * slow nodes, so only a caller's first read waits for one. The NameNode still checks every request.
 */
final class CallersClients {
  /** Hadoop has one such user for each delegation token, and two are equal only if they are one. */
  private record Key(UserGroupInformation caller, String nameNode) {}

  private final Configuration conf;
  private final Cache<Key, Shared> clients =
      CacheBuilder.newBuilder()
          .maximumSize(256)
          .expireAfterWrite(Duration.ofMinutes(10))
          .removalListener(CallersClients::removed)
          .build();

  CallersClients(Configuration conf) {
    this.conf = conf;
  }

  /** For a thread that acts as the caller. */
  Loan borrow(String nameNode) throws IOException {
    Key key = new Key(UserGroupInformation.getCurrentUser(), nameNode);
    Shared known = clients.getIfPresent(key);
    if (known != null && known.users.getAndUpdate(users -> users > 0 ? users + 1 : 0) > 0) {
      return new Loan(known);
    }
    Shared made = new Shared(new EcmendClient(URI.create("hdfs://" + nameNode), conf, null));
    clients.put(key, made);
    return new Loan(made);
  }

  private static void removed(RemovalNotification<Key, Shared> entry) {
    Shared shared = entry.getValue();
    if (shared != null) {
      shared.leave();
    }
  }

  private static final class Shared {
    final DFSClient client;

    /** At first the cache, and the request that has made the client. */
    final AtomicInteger users = new AtomicInteger(2);

    Shared(DFSClient client) {
      this.client = client;
    }

    void leave() {
      if (users.decrementAndGet() == 0) {
        IOUtils.closeStream(client);
      }
    }
  }

  /** A client that stays open until this is closed. */
  static final class Loan implements Closeable {
    private final Shared shared;
    private final AtomicBoolean returned = new AtomicBoolean();

    private Loan(Shared shared) {
      this.shared = shared;
    }

    DFSClient client() {
      return shared.client;
    }

    @Override
    public void close() {
      if (!returned.getAndSet(true)) {
        shared.leave();
      }
    }
  }
}
