package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.security.token.Token;
import org.jspecify.annotations.Nullable;

/** Who is calling a DataNode: a client or another DataNode. Called from several threads at once. */
public interface Dialer {
  /** A new connection, with the SASL and encryption that the cluster asks for. */
  Peer connect(Replica replica) throws IOException;

  /** A connection to the range service that {@link #keep} has kept; null if there is none. */
  default @Nullable Peer reuse(Replica replica) {
    return null;
  }

  /** Takes a connection to the range service that is between two requests. */
  default void keep(Replica replica, Peer peer) {
    IOUtils.closeStream(peer);
  }

  /** How far the replica is, for the caller's statistics: 0 on the same machine. */
  default int distance(Replica replica, Peer peer) throws IOException {
    return peer.isLocal() ? 0 : 1;
  }

  /** The newest token that allows reading the replica. */
  Token<BlockTokenIdentifier> token(Replica replica) throws IOException;

  /** The name for the DataNode's logs; empty for another DataNode. */
  String clientName();

  /** The caller's settings. */
  Configuration conf();
}
