package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.net.InetSocketAddress;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.token.Token;
import org.jspecify.annotations.Nullable;

/** Calls the DataNodes of one group as a client, with the tokens that the NameNode gave it. */
public record ClientDialer(DFSClient client, Configuration conf, ClientDialer.Listing listing)
    implements Dialer {
  /** The group as the NameNode last listed it. */
  @FunctionalInterface
  public interface Listing {
    /** The group, with its tokens. */
    LocatedStripedBlock get() throws IOException;
  }

  /** Where a replica stands in a group's lists of locations and tokens. */
  public static int placeOf(Replica replica, LocatedStripedBlock group) throws IOException {
    for (int i = 0; i < group.getLocations().length; i++) {
      if (group.getBlockIndices()[i] == replica.index()
          && replica.node().equals(group.getLocations()[i])) {
        return i;
      }
    }
    throw new IOException("the NameNode no longer lists " + replica);
  }

  /** The address that this client uses for a replica's DataNode. */
  public InetSocketAddress address(Replica replica) {
    DatanodeInfo node = replica.node();
    String host =
        client.getConf().isConnectToDnViaHostname() ? node.getHostName() : node.getIpAddr();
    return NetUtils.createSocketAddrForHost(host, node.getXferPort());
  }

  @Override
  public Peer connect(Replica replica) throws IOException {
    return client.newConnectedPeer(address(replica), token(replica), replica.node());
  }

  @Override
  public @Nullable Peer reuse(Replica replica) {
    return client.getClientContext().getPeerCache().get(cacheKey(replica), /* isDomain= */ false);
  }

  @Override
  public void keep(Replica replica, Peer peer) {
    client.getClientContext().getPeerCache().put(cacheKey(replica), peer);
  }

  /** Once a connection has carried one of Hadoop's requests, it takes no others. */
  private static DatanodeID cacheKey(Replica replica) {
    return new DatanodeID(replica.node().getDatanodeUuid() + "/ranges", replica.node());
  }

  @Override
  public int distance(Replica replica, Peer peer) throws IOException {
    return client.getClientContext().getNetworkDistance(replica.node());
  }

  @Override
  public Token<BlockTokenIdentifier> token(Replica replica) throws IOException {
    LocatedStripedBlock group = listing.get();
    return group.getBlockTokens()[placeOf(replica, group)];
  }

  @Override
  public String clientName() {
    return client.getClientName();
  }
}
