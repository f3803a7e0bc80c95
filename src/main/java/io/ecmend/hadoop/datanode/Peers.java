package io.ecmend.hadoop.datanode;

import java.io.IOException;
import java.net.Socket;
import org.apache.hadoop.hdfs.DFSUtilClient;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.DNConf;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.token.Token;

/** Connects one DataNode to another, with the SASL and encryption that the cluster asks for. */
final class Peers {
  /** Leaves the size of the receive buffer to the system. */
  static final int ANY_BUFFER = 0;

  private Peers() {}

  static Peer connect(
      DataNode from,
      DatanodeInfo to,
      ExtendedBlock block,
      Token<BlockTokenIdentifier> token,
      int receiveBuffer)
      throws IOException {
    DNConf conf = from.getDnConf();
    String address = to.getXferAddr(conf.getConnectToDnViaHostname());
    Socket socket = from.newSocket();
    try {
      if (receiveBuffer != ANY_BUFFER) {
        socket.setReceiveBufferSize(receiveBuffer);
      }
      NetUtils.connect(socket, NetUtils.createSocketAddr(address), conf.getSocketTimeout());
      return DFSUtilClient.peerFromSocketAndKey(
          from.getSaslClient(),
          socket,
          from.getDataEncryptionKeyFactoryForBlock(block),
          token,
          to,
          conf.getSocketTimeout());
    } catch (IOException | RuntimeException e) {
      IOUtils.closeSocket(socket);
      throw e;
    }
  }
}
