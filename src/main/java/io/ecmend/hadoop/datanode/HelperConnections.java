package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Transport;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.BlockReader;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.PeerCache;
import org.apache.hadoop.hdfs.client.impl.BlockReaderRemote;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One repair's way to its helpers: a connection to each, kept open from range to range. */
final class HelperConnections implements Transport, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(HelperConnections.class);

  /** Read-ahead past a shorter request would take from the disk what the plan skips. */
  private static final long SEQUENTIAL_BYTES = 4 << 20;

  private static final CachingStrategy NO_READ_AHEAD = new CachingStrategy(null, 0L);

  private final DataNode dataNode;
  private final Executor fetchers;
  private final long patienceMillis;
  private final IdlePeers idle = new IdlePeers();
  private final Set<Replica> local = ConcurrentHashMap.newKeySet();
  private volatile @Nullable DataChecksum checksum;
  private long bytesRead;
  private long remoteBytesRead;

  HelperConnections(DataNode dataNode, Executor fetchers) {
    this.dataNode = dataNode;
    this.fetchers = fetchers;
    patienceMillis =
        dataNode
            .getConf()
            .getInt(
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_STRIPED_READ_TIMEOUT_MILLIS_KEY,
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_STRIPED_READ_TIMEOUT_MILLIS_DEFAULT);
  }

  /** Each request gets a fresh token, so a long repair outlives any one of them. */
  @Override
  public BlockReader open(Replica replica, long offset, long length) throws IOException {
    Token<BlockTokenIdentifier> token =
        dataNode.getBlockAccessToken(
            replica.block(),
            EnumSet.of(BlockTokenIdentifier.AccessMode.READ),
            StorageType.EMPTY_ARRAY,
            new String[0]);
    Peer kept = idle.take(replica.node());
    if (kept != null) {
      try {
        return request(kept, replica, token, offset, length);
      } catch (SocketTimeoutException e) {
        throw e;
      } catch (IOException e) {
        LOG.debug("Connecting again for {}: helpers close idle connections", replica, e);
      }
    }
    Peer peer = Peers.connect(dataNode, replica.node(), replica.block(), token);
    if (peer.isLocal()) {
      local.add(replica);
    }
    return request(peer, replica, token, offset, length);
  }

  private BlockReader request(
      Peer peer, Replica replica, Token<BlockTokenIdentifier> token, long offset, long length)
      throws IOException {
    try {
      BlockReader reader =
          BlockReaderRemote.newBlockReader(
              replica.block().getBlockName(),
              replica.block(),
              token,
              offset,
              length,
              /* verifyChecksum= */ true,
              /* clientName= */ "",
              peer,
              replica.node(),
              idle,
              length < SEQUENTIAL_BYTES ? NO_READ_AHEAD : CachingStrategy.newDefaultStrategy(),
              /* networkDistance= */ -1,
              dataNode.getConf());
      checksum = reader.getDataChecksum();
      return reader;
    } catch (IOException | RuntimeException e) {
      IOUtils.closeStream(peer);
      throw e;
    }
  }

  /** A new checksum of the kind that the group's blocks have. */
  DataChecksum checksum(BlockGroup group) throws IOException {
    // A local parity of blocks that a short file never reached is rebuilt without any read.
    for (int i = 0; checksum == null && i < group.replicas().size(); i++) {
      Replica replica = group.replicas().get(i);
      try {
        open(replica, 0, 1).close();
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
    remoteBytesRead += local.contains(replica) ? 0 : stats.getBytesRead();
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

  @Override
  public void close() {
    idle.closeAll();
  }

  /** Where a finished reader leaves its connection. Hadoop's own cache would start a thread. */
  private static final class IdlePeers extends PeerCache {
    private final Map<DatanodeID, Peer> peers = new HashMap<>();
    private boolean closed;

    IdlePeers() {
      super(0, 0);
    }

    @Override
    public synchronized void put(DatanodeID node, Peer peer) {
      IOUtils.closeStream(closed ? peer : peers.put(node, peer));
    }

    synchronized @Nullable Peer take(DatanodeID node) {
      return peers.remove(node);
    }

    synchronized void closeAll() {
      closed = true;
      peers.values().forEach(IOUtils::closeStream);
      peers.clear();
    }
  }
}
