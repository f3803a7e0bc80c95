package io.ecmend.hadoop.checksum;

import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ChecksumFile;
import io.ecmend.hadoop.transfer.Dialer;
import io.ecmend.hadoop.transfer.PipelinedConnection;
import io.ecmend.hadoop.transfer.RangeConnection;
import java.io.IOException;
import java.util.concurrent.Executor;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.util.DataChecksum;

/**
 * A DataNode's way to the replicas that a request names. It shows them the caller's tokens and none
 * of its own, so the caller reaches nothing through it that the caller could not read itself.
 */
record CallersHelpers(
    GroupSummer.Host host, GroupRequest request, Executor executor, Patience patience)
    implements Dialer, Transport {
  @Override
  public Peer connect(Replica replica) throws IOException {
    return host.connect(replica, token(replica));
  }

  @Override
  public Connection connect(Replica replica, boolean sparse) {
    return RangeConnection.to(this, replica, () -> new PipelinedConnection(this, replica));
  }

  @Override
  public Token<BlockTokenIdentifier> token(Replica replica) {
    return request.token(replica);
  }

  @Override
  public String clientName() {
    return "";
  }

  @Override
  public Configuration conf() {
    return host.conf();
  }

  @Override
  public DataChecksum storedChecksum(Replica replica) throws IOException {
    return ChecksumFile.kind(this, replica);
  }

  @Override
  public void served(Replica replica, BlockReadStats stats, long millis) {}

  @Override
  public void reportCorrupt(Replica replica) {
    host.reportCorrupt(replica);
  }
}
