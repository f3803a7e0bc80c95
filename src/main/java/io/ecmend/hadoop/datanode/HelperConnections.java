package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Connection;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Transport;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.Executor;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One repair's way to its helpers, under the DataNode's time-outs and throttle. */
final class HelperConnections implements Transport {
  private static final Logger LOG = LoggerFactory.getLogger(HelperConnections.class);

  /**
   * The receive buffers of all helpers together. Their answers converge on one link, and windows
   * that grow freely overflow its queue; each lost packet then holds up the whole stripe.
   */
  private static final int RECEIVE_BUFFERS = 768 << 10;

  private static final int SMALLEST_RECEIVE_BUFFER = 64 << 10;

  private final DataNode dataNode;
  private final Executor fetchers;
  private final long patienceMillis;
  private final int receiveBuffer;
  private volatile @Nullable DataChecksum checksum;
  private long bytesRead;
  private long remoteBytesRead;

  HelperConnections(DataNode dataNode, Executor fetchers, int sources) {
    this.dataNode = dataNode;
    this.fetchers = fetchers;
    int configured = dataNode.getDnConf().getTransferSocketRecvBufferSize();
    int share = Math.max(SMALLEST_RECEIVE_BUFFER, RECEIVE_BUFFERS / Math.max(1, sources));
    receiveBuffer = configured > 0 ? configured : share;
    patienceMillis =
        dataNode
            .getConf()
            .getInt(
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_STRIPED_READ_TIMEOUT_MILLIS_KEY,
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_STRIPED_READ_TIMEOUT_MILLIS_DEFAULT);
  }

  @Override
  public Connection connect(Replica replica) throws IOException {
    return new PipelinedConnection(dataNode, replica, receiveBuffer, seen -> checksum = seen);
  }

  /** A new checksum of the kind that the group's blocks have. */
  DataChecksum checksum(BlockGroup group) throws IOException {
    // A local parity of blocks that a short file never reached is rebuilt without any read.
    for (int i = 0; checksum == null && i < group.replicas().size(); i++) {
      Replica replica = group.replicas().get(i);
      try (Connection probe = connect(replica)) {
        probe.request(0, 1);
        probe.read(ByteBuffer.allocate(1));
      } catch (IOException e) {
        LOG.warn("Cannot learn the checksum type from {}: {}", replica, e.toString());
      }
    }
    DataChecksum seen = checksum;
    if (seen == null) {
      throw new IOException("no source of " + group + " answers");
    }
    return DataChecksum.newDataChecksum(seen.getChecksumType(), seen.getBytesPerChecksum());
  }

  @Override
  public Executor executor() {
    return fetchers;
  }

  @Override
  public long patienceMillis() {
    return patienceMillis;
  }

  @Override
  public void throttle(long bytes) {
    DataTransferThrottler throttler = dataNode.getEcReconstuctReadThrottler();
    if (throttler != null) {
      throttler.throttle(bytes);
    }
  }

  @Override
  public void served(Replica replica, BlockReadStats stats, long millis) {
    bytesRead += stats.getBytesRead();
    remoteBytesRead += stats.getNetworkDistance() == 0 ? 0 : stats.getBytesRead();
  }

  long bytesRead() {
    return bytesRead;
  }

  long remoteBytesRead() {
    return remoteBytesRead;
  }

  @Override
  public void reportCorrupt(Replica replica) {
    try {
      dataNode.reportRemoteBadBlock(replica.node(), replica.block());
    } catch (IOException e) {
      LOG.warn("Cannot tell the NameNode that {} is corrupt", replica, e);
    }
  }
}
