package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Executor;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.util.DataChecksum;

/** How a client or a DataNode reaches helpers, and keeps its own accounts of that. */
public interface Transport {
  /**
   * Called from several threads at once.
   *
   * @param sparse whether it is for parts of cells that a plan has picked, to decode from
   */
  Connection connect(Replica replica, boolean sparse) throws IOException;

  /** The kind of checksum in a replica's checksum file. Throws if it has no such file. */
  DataChecksum storedChecksum(Replica replica) throws IOException;

  /** Called, from any thread, when a helper has refused a token or a key. */
  default void renewCredentials() throws IOException {}

  /** Where the blocks are now. Called when a replica has failed, as it does after it has moved. */
  default List<Replica> relocate(List<Replica> known) throws IOException {
    return known;
  }

  /** The threads that read from helpers. */
  Executor executor();

  /** How much delay one helper may cause before others are preferred. */
  Patience patience();

  /**
   * Whether a helper's socket times out when its patience ends, so that a lone one needs no watch.
   */
  default boolean socketsEndPatience() {
    return false;
  }

  /** Called by the thread that has just fetched this many bytes. May sleep. */
  default void throttle(long bytes) {}

  /** Called many times a second while the thread that asked for a stripe waits for it. */
  default void waiting() throws IOException {}

  /** Called for each fetch that has ended or is given up, in the thread that asked for it. */
  void served(Replica replica, BlockReadStats stats, long millis);

  /** Tells the NameNode of a replica that fails its checksums, or has lost them. */
  void reportCorrupt(Replica replica);
}
