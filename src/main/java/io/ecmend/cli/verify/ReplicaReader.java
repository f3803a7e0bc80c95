package io.ecmend.cli.verify;

import io.ecmend.hadoop.stripe.Replica;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.BlockReader;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.client.impl.BlockReaderRemote;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.token.Token;
import org.jspecify.annotations.Nullable;

/** Reads one replica from start to end. Unlike a file's stream, it reports nothing to anyone. */
final class ReplicaReader implements AutoCloseable {
  private final DFSClient client;
  private final Configuration conf;
  private final Replica replica;
  private final Token<BlockTokenIdentifier> token;
  private @Nullable Peer peer;
  private @Nullable BlockReader reader;
  private long position;

  ReplicaReader(DistributedFileSystem fs, Replica replica, Token<BlockTokenIdentifier> token) {
    this.client = fs.getClient();
    this.conf = fs.getConf();
    this.replica = replica;
    this.token = token;
  }

  Replica replica() {
    return replica;
  }

  /** Fills the target with the next bytes. */
  void read(ByteBuffer target) throws IOException {
    boolean wasOpen = reader != null;
    try {
      fill(target);
    } catch (IOException e) {
      close();
      if (!wasOpen || e instanceof ChecksumException) {
        throw e;
      }
      // A DataNode drops a request that has waited while another replica timed out.
      fill(target);
    }
  }

  private void fill(ByteBuffer target) throws IOException {
    while (target.hasRemaining()) {
      BlockReader open = reader == null ? open() : reader;
      int count = open.read(target);
      if (count <= 0) {
        throw new EOFException("it ends after " + position + " bytes");
      }
      position += count;
    }
  }

  private BlockReader open() throws IOException {
    String address = replica.node().getXferAddr(client.getConf().isConnectToDnViaHostname());
    peer = client.newConnectedPeer(NetUtils.createSocketAddr(address), token, replica.node());
    reader =
        BlockReaderRemote.newBlockReader(
            replica.block().getBlockName(),
            replica.block(),
            token,
            position,
            replica.block().getNumBytes() - position,
            /* verifyChecksum= */ true,
            client.getClientName(),
            peer,
            replica.node(),
            /* peerCache= */ null,
            CachingStrategy.newDefaultStrategy(),
            /* networkDistance= */ -1,
            conf);
    return reader;
  }

  @Override
  public void close() {
    IOUtils.closeStreams(reader, peer);
    reader = null;
    peer = null;
  }
}
