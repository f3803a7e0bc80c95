package io.ecmend.hadoop.stripe;

import java.io.IOException;
import java.util.concurrent.Executor;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;

/** How a client or a DataNode reaches helpers, and keeps its own accounts of that. */
public interface Transport {
  /** Called from several threads at once. */
  Connection connect(Replica replica) throws IOException;

  /** The threads that read from helpers. */
  Executor executor();

  /** How long a helper may send nothing before others are preferred; 0 to wait for its socket. */
  long patienceMillis();

  /** Called before fetching this many bytes. May sleep. */
  default void throttle(long bytes) {}

  /** Called for each fetch that has ended, in the thread that asked for the stripe. */
  void served(Replica replica, BlockReadStats stats, long millis);

  /** Tells the NameNode of a replica that failed its checksums. */
  void reportCorrupt(Replica replica);
}
