package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.security.token.Token;

/** Who is calling a DataNode: a client or another DataNode. Called from several threads at once. */
public interface Dialer {
  /** A new connection, with the SASL and encryption that the cluster asks for. */
  Peer connect(Replica replica) throws IOException;

  /** The newest token that allows reading the replica. */
  Token<BlockTokenIdentifier> token(Replica replica) throws IOException;

  /** The name for the DataNode's logs; empty for another DataNode. */
  String clientName();

  /** The caller's settings. */
  Configuration conf();
}
