package io.ecmend.hadoop.health;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.client.HdfsClientConfigKeys;

/** The waits between the tries of one read: as many and as long as for a replicated block. */
public final class Backoff {
  private final Configuration conf;
  private int failures;

  /** Starts with every try left. */
  public Backoff(Configuration conf) {
    this.conf = conf;
  }

  /** Waits and returns true, or returns false at once if the tries are used up. */
  public boolean pause() throws IOException {
    int allowed =
        conf.getInt(
            HdfsClientConfigKeys.DFS_CLIENT_MAX_BLOCK_ACQUIRE_FAILURES_KEY,
            HdfsClientConfigKeys.DFS_CLIENT_MAX_BLOCK_ACQUIRE_FAILURES_DEFAULT);
    if (failures >= allowed) {
      return false;
    }
    int window =
        conf.getInt(
            HdfsClientConfigKeys.Retry.WINDOW_BASE_KEY,
            HdfsClientConfigKeys.Retry.WINDOW_BASE_DEFAULT);
    // The random part keeps readers that failed together from coming back together.
    double windows = failures + (failures + 1) * ThreadLocalRandom.current().nextDouble();
    failures++;
    try {
      Thread.sleep((long) (Math.max(0, window) * windows));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw (IOException) new InterruptedIOException("interrupted before a retry").initCause(e);
    }
    return true;
  }
}
