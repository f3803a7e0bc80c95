package io.ecmend.it.speed;

import static io.ecmend.it.speed.TestDisks.SLOWDOWN;

import io.ecmend.cli.bench.Scratch;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Payload;
import io.ecmend.cli.common.Policies;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Orders;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.datanode.DataNode;

/** A MiniDFSCluster with a DataNode on each of the {@link TestDisks}. */
final class DiskCluster implements AutoCloseable {
  static final long BLOCK_SIZE = Long.getLong("block.mib", 64) << 20;

  final TestDisks disks = new TestDisks();
  final Console console = new Console(System.out, System.err);
  final Cluster cluster;

  /** Takes settings of the form {@code NAME=VALUE}. */
  DiskCluster(List<String> settings) {
    Configuration[] volumes = new Configuration[disks.count()];
    for (int disk = 0; disk < volumes.length; disk++) {
      volumes[disk] = new Configuration(false);
      volumes[disk].set("dfs.datanode.data.dir", disks.data(disk).resolve("dfs").toString());
    }
    cluster =
        new Cluster(
            disks.count(),
            conf -> {
              Cluster.addSettings(conf);
              conf.set("io.erasurecode.codec.rs.rawcoders", "rs_ecmend_native,rs_ecmend_java");
              conf.setLong(
                  "dfs.datanode.ec.reconstruct.read.bandwidthPerSec", 125_000_000 / SLOWDOWN);
              conf.unset(Patience.LAG_KEY);
              conf.setInt(
                  "dfs.datanode.ec.reconstruction.stripedread.timeout.millis", 5000 * SLOWDOWN);
              settings.forEach(
                  setting -> conf.set(setting.split("=", 2)[0], setting.split("=", 2)[1]));
            },
            builder -> builder.manageDataDfsDirs(false).dataNodeConfOverlays(volumes));
  }

  /** Hadoop's own policy of the same k, which is the control. */
  static ErasureCodingPolicy control(ErasureCodingPolicy policy) {
    int k = policy.getNumDataUnits();
    return Policies.of("rs", k, k == 3 ? 2 : k == 6 ? 3 : 4, 1 << 20);
  }

  static String load() {
    return "%.1f".formatted(ManagementFactory.getOperatingSystemMXBean().getSystemLoadAverage());
  }

  /** A file of one full group, on the first nodes, in an order that the seed decides. */
  StoredFile write(ErasureCodingPolicy policy, int seed) throws Exception {
    cluster.fs.addErasureCodingPolicies(new ErasureCodingPolicy[] {policy});
    Path directory = cluster.directory(policy.getName());
    List<DatanodeInfo> nodes = new ArrayList<>();
    for (DataNode node : cluster.mini.getDataNodes().subList(0, Policies.blocks(policy))) {
      nodes.add(cluster.blockManager().getDatanodeManager().getDatanode(node.getDatanodeUuid()));
    }
    Collections.shuffle(nodes, new Random(new Random(seed).nextLong()));
    Path file = new Path(directory, "file");
    try (Scratch scratch = new Scratch(cluster.fs, directory, console)) {
      cluster.fs.rename(scratch.write(policy, BLOCK_SIZE, payload(policy, seed), nodes), file);
    }
    return new StoredFile(cluster, file, new byte[0]);
  }

  static Payload payload(ErasureCodingPolicy policy, int seed) {
    return new Payload.Generated(seed, BLOCK_SIZE * policy.getNumDataUnits());
  }

  /** A block that is gone, and is to be rebuilt on the disk where it was. */
  record Loss(StoredFile file, BlockGroup group, Replica replica) {}

  Loss lose(StoredFile file, int block) throws Exception {
    Replica replica = file.replicas(block).get(0);
    file.lose(block);
    return new Loss(file, file.groups().get(0), replica);
  }

  /** Orders all the repairs at once, and returns the seconds until the last block is stored. */
  double rebuild(List<Loss> losses) throws Exception {
    long failures = cluster.counter("EcFailedReconstructionTasks");
    long began = System.nanoTime();
    for (Loss loss : losses) {
      List<DataNode> target = List.of(cluster.dataNode(loss.replica.node()));
      Orders.hand(cluster, loss.group, loss.group.replicas(), new byte[0], target);
    }
    for (Loss loss : losses) {
      DataNode target = cluster.dataNode(loss.replica.node());
      for (int poll = 1; !target.getFSDataset().isValidBlock(loss.replica.block()); poll++) {
        Thread.sleep(5);
        if (poll % 1000 == 0 && cluster.counter("EcFailedReconstructionTasks") > failures) {
          throw new IOException("a repair under " + loss.group.policy().getName() + " has failed");
        }
      }
    }
    return TestDisks.secondsSince(began);
  }

  /** Throws unless the blocks are back, and are what they were. */
  void check(List<Loss> losses) throws Exception {
    for (Loss loss : losses) {
      loss.file.awaitHealthy();
      loss.file.assertBlocksAreOriginal();
    }
  }

  @Override
  public void close() throws IOException {
    cluster.close();
  }
}
