package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.checksum.GroupSummer;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.Dialer;
import java.io.IOException;
import java.net.Socket;
import java.util.EnumSet;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.DFSUtilClient;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.DNConf;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.token.Token;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Connects one DataNode to another. */
record DataNodeDialer(DataNode from, int receiveBuffer) implements Dialer, GroupSummer.Host {
  /** Leaves the size of the receive buffer to the system. */
  static final int ANY_BUFFER = 0;

  private static final Logger LOG = LoggerFactory.getLogger(DataNodeDialer.class);

  @Override
  public Peer connect(Replica replica) throws IOException {
    return connect(replica, token(replica));
  }

  @Override
  public Peer connect(Replica replica, Token<BlockTokenIdentifier> token) throws IOException {
    DNConf conf = from.getDnConf();
    String address = replica.node().getXferAddr(conf.getConnectToDnViaHostname());
    Socket socket = from.newSocket();
    try {
      if (receiveBuffer != ANY_BUFFER) {
        socket.setReceiveBufferSize(receiveBuffer);
      }
      NetUtils.connect(socket, NetUtils.createSocketAddr(address), conf.getSocketTimeout());
      return DFSUtilClient.peerFromSocketAndKey(
          from.getSaslClient(),
          socket,
          from.getDataEncryptionKeyFactoryForBlock(replica.block()),
          token,
          replica.node(),
          conf.getSocketTimeout());
    } catch (IOException | RuntimeException e) {
      IOUtils.closeSocket(socket);
      throw e;
    }
  }

  /** Each request gets a fresh token, so a long repair outlives any one of them. */
  @Override
  public Token<BlockTokenIdentifier> token(Replica replica) throws IOException {
    return from.getBlockAccessToken(
        replica.block(),
        EnumSet.of(BlockTokenIdentifier.AccessMode.READ),
        StorageType.EMPTY_ARRAY,
        new String[0]);
  }

  @Override
  public void reportCorrupt(Replica replica) {
    try {
      from.reportRemoteBadBlock(replica.node(), replica.block());
    } catch (IOException e) {
      LOG.warn("Cannot tell the NameNode that {} is corrupt", replica, e);
    }
  }

  @Override
  public String clientName() {
    return "";
  }

  @Override
  public Configuration conf() {
    return from.getConf();
  }
}
