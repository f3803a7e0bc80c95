package io.ecmend.hadoop.web;

import io.ecmend.hadoop.client.EcmendClient;
import io.ecmend.hadoop.health.History;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.ConcurrentMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;

/**
 * Makes a client for each request, as Hadoop does: only a new client is sure to see every earlier
 * write through an Observer NameNode. A caller's clients share what they learn of DataNodes, so
 * only the first waits for a slow one.
 */
final class CallersClients {
  /** Callers name the NameNode, and so choose what their clients are told. Each learns alone. */
  private record Key(UserGroupInformation caller, String nameNode) {}

  private final Configuration conf;
  private final ConcurrentMap<Key, History> histories =
      CacheBuilder.newBuilder()
          .maximumSize(256)
          .expireAfterWrite(Duration.ofMinutes(10))
          .<Key, History>build()
          .asMap();

  CallersClients(Configuration conf) {
    this.conf = conf;
  }

  /** For a thread that acts as the caller. */
  DFSClient make(String nameNode) throws IOException {
    Key key = new Key(UserGroupInformation.getCurrentUser(), nameNode);
    return new EcmendClient(
        URI.create("hdfs://" + nameNode),
        conf,
        null,
        () -> histories.computeIfAbsent(key, first -> History.ofTask()));
  }
}
