package io.ecmend.hadoop.client;

import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.memory.ClientMemory;
import io.ecmend.hadoop.metrics.BudgetMetrics;
import java.io.IOException;
import java.util.concurrent.Executor;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.EcmendInputStreamBase;
import org.apache.hadoop.hdfs.client.impl.DfsClientConf;

/** What the streams of one client have in common, so that no open has to work it out again. */
final class SharedByStreams {
  /** Begins the names of Hadoop's settings for asking for locations at intervals. */
  private static final String REFRESH_KEY = "dfs.client.refresh.read-block-locations.";

  final History history;
  final ClientMemory memory;
  final Patience patience;
  final Executor threads;

  /** How long the locations of a healthy group stand. */
  final long listingMillis;

  SharedByStreams(DFSClient client, Configuration conf, History history) throws IOException {
    this.history = history;
    try {
      memory = ClientMemory.of(conf);
    } catch (IllegalArgumentException e) {
      throw new IOException(e.getMessage(), e);
    }
    new BudgetMetrics("ReadAhead", memory.readAhead()).publish();
    new BudgetMetrics("Reads", memory.calls()).publish();
    DfsClientConf settings = client.getConf();
    boolean hedges = settings.getHedgedReadThreadpoolSize() > 0;
    patience =
        Patience.of(conf, settings.getSocketTimeout())
            .hedgingAfter(hedges ? Math.max(1, settings.getHedgedReadThresholdMillis()) : 0);
    threads = new FetchThreads(EcmendInputStreamBase.stripedReadThreadsOf(client));
    long interval = conf.getLong(REFRESH_KEY + "ms", 0);
    boolean refreshes = conf.getBoolean(REFRESH_KEY + "register-automatically", true);
    listingMillis = refreshes && interval > 0 ? interval : Long.MAX_VALUE;
  }
}
