package io.ecmend.cli.verify;

import io.ecmend.cli.common.Policies;
import io.ecmend.cli.tree.Meter;
import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ChecksumFile;
import io.ecmend.hadoop.transfer.ClientDialer;
import io.ecmend.hadoop.transfer.PipelinedConnection;
import io.ecmend.hadoop.transfer.RangeConnection;
import java.io.IOException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.apache.hadoop.util.DataChecksum;

/** Reaches the replicas of one group. Unlike a file's stream, it reports nothing to anyone. */
final class ScanTransport implements Transport {
  private static final Executor FETCHERS =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-fetch-%d").build());

  private final ClientDialer dialer;
  private final Meter meter;
  private final Patience patience;

  /** It reads a hard disk in longer batches. But a DataNode that lacks it would log an error. */
  private final boolean asksRangeService;

  ScanTransport(
      DistributedFileSystem fs,
      LocatedStripedBlock group,
      ErasureCodingPolicy policy,
      Meter meter,
      long usualLag) {
    asksRangeService = Policies.isAdded(policy);
    this.meter = meter;
    patience = Patience.of(fs.getConf(), fs.getClient().getConf().getSocketTimeout(), usualLag);
    dialer = new ClientDialer(fs.getClient(), fs.getConf(), () -> group);
  }

  @Override
  public Connection connect(Replica replica, boolean sparse) {
    Supplier<Connection> stock = () -> new PipelinedConnection(dialer, replica);
    return asksRangeService ? RangeConnection.to(dialer, replica, stock) : stock.get();
  }

  @Override
  public DataChecksum storedChecksum(Replica replica) throws IOException {
    return ChecksumFile.kind(dialer, replica);
  }

  @Override
  public void renewCredentials() {
    dialer.client().clearDataEncryptionKey();
  }

  @Override
  public Executor executor() {
    return FETCHERS;
  }

  @Override
  public Patience patience() {
    return patience;
  }

  @Override
  public void throttle(long bytes) {
    meter.throttle(bytes);
  }

  @Override
  public void served(Replica replica, BlockReadStats stats, long millis) {}

  @Override
  public void reportCorrupt(Replica replica) {}
}
