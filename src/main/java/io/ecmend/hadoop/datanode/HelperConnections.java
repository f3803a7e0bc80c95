package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ChecksumFile;
import io.ecmend.hadoop.transfer.Dialer;
import io.ecmend.hadoop.transfer.PipelinedConnection;
import io.ecmend.hadoop.transfer.RangeConnection;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.util.DataChecksum;

/** One repair's way to its helpers, under the DataNode's time-outs and throttle. */
final class HelperConnections implements Transport {
  /**
   * The receive buffers of all helpers together. Their answers converge on one link, and windows
   * that grow freely overflow its queue; each lost packet then holds up the whole stripe.
   */
  private static final int RECEIVE_BUFFERS = 768 << 10;

  private static final int SMALLEST_RECEIVE_BUFFER = 64 << 10;

  private final DataNode dataNode;
  private final Executor fetchers;
  private final Targets targets;
  private final DataNodeDialer dialer;
  private final Patience patience;
  private long bytesRead;
  private long remoteBytesRead;

  /** Takes whether this DataNode has hard disks, as its helpers then probably do. */
  HelperConnections(
      DataNode dataNode, Executor fetchers, int sources, Targets targets, boolean hardDisks) {
    this.dataNode = dataNode;
    this.fetchers = fetchers;
    this.targets = targets;
    int configured = dataNode.getDnConf().getTransferSocketRecvBufferSize();
    int share = Math.max(SMALLEST_RECEIVE_BUFFER, RECEIVE_BUFFERS / Math.max(1, sources));
    dialer = new DataNodeDialer(dataNode, configured > 0 ? configured : share);
    int timeOut =
        dataNode
            .getConf()
            .getInt(
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_STRIPED_READ_TIMEOUT_MILLIS_KEY,
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_STRIPED_READ_TIMEOUT_MILLIS_DEFAULT);
    // After a node's death every hard disk has a queue, and a dearer plan makes them all longer.
    patience = Patience.of(dataNode.getConf(), timeOut, hardDisks ? 0 : Patience.USUAL_LAG);
  }

  @Override
  public Connection connect(Replica replica, boolean sparse) {
    return RangeConnection.to(dialer, replica, () -> new PipelinedConnection(dialer, replica));
  }

  @Override
  public DataChecksum storedChecksum(Replica replica) throws IOException {
    return ChecksumFile.kind(dialer, replica);
  }

  @Override
  public Executor executor() {
    return fetchers;
  }

  @Override
  public Patience patience() {
    return patience;
  }

  @Override
  public void throttle(long bytes) {
    DataTransferThrottler throttler = dataNode.getEcReconstuctReadThrottler();
    if (throttler != null) {
      throttler.throttle(bytes);
    }
  }

  @Override
  public void waiting() throws IOException {
    targets.keepAlive();
  }

  @Override
  public void served(Replica replica, BlockReadStats stats, long millis) {
    bytesRead += stats.getBytesRead();
    remoteBytesRead += stats.getNetworkDistance() == 0 ? 0 : stats.getBytesRead();
  }

  Dialer dialer() {
    return dialer;
  }

  long bytesRead() {
    return bytesRead;
  }

  long remoteBytesRead() {
    return remoteBytesRead;
  }

  @Override
  public void reportCorrupt(Replica replica) {
    // An interrupt, which calls off a drain's rebuild, would break the heartbeats' connection.
    CompletableFuture.runAsync(() -> dialer.reportCorrupt(replica), fetchers).join();
  }
}
