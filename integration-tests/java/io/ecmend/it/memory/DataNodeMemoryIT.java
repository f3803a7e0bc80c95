package io.ecmend.it.memory;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ClientDialer;
import io.ecmend.hadoop.transfer.Dialer;
import io.ecmend.hadoop.transfer.PipelinedConnection;
import io.ecmend.hadoop.transfer.RangeConnection;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.DataNodeProcess;
import io.ecmend.it.fixture.Kerberos;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.net.StandardSocketFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A DataNode with Hadoop's default heap, under SASL and under the most work that it may meet. */
@Tag("long")
@Tag("own-jvm")
class DataNodeMemoryIT {
  private static final String CLAY = "CLAY64-10-4-1024k";
  private static final int NODES = 14;
  private static final int REPAIRS = 32;
  private static final int REQUESTS = 1000;
  private static final String RANGE_MEMORY = "EcmendMemory-Ranges";
  private static final String REPAIR_MEMORY = "EcmendMemory-Repairs";

  @TempDir Path home;

  @Test
  void thirtyTwoRepairsBesideAThousandRangeRequests() throws Exception {
    try (Kerberos kerberos = new Kerberos(home.toFile());
        Cluster cluster = new Cluster(NODES, conf -> kerberos.secure(settings(conf)));
        StoredFile file = cluster.store(CLAY, REPAIRS * 10 * BLOCK_SIZE);
        DistributedFileSystem narrow = narrowClient(cluster);
        DataNodeProcess node =
            new DataNodeProcess(
                cluster, ownSettings(cluster), home, "-Xmx1g", kerberos.jvmOption())) {
      Replica served = giveItOneBlock(cluster, node);
      LocatedStripedBlock group =
          (LocatedStripedBlock) cluster.fs.getClient().getLocatedBlocks("/served", 0).get(0);
      Dialer dialer = new ClientDialer(narrow.getClient(), cluster.conf, () -> group);
      byte[] stored = blockFile(served);
      long idle = node.liveBytes();

      Readers stock = new Readers(() -> new PipelinedConnection(dialer, served));
      Cluster.await("the readers", () -> transfers(node) >= REQUESTS);
      long stockBytes = node.liveBytes() - idle;
      stock.close();
      Cluster.await("the readers' end", () -> transfers(node) == 0);

      Readers ranges = new Readers(() -> RangeConnection.to(dialer, served, () -> null));
      Cluster.await("the requests", () -> transfers(node) >= REQUESTS);
      long rangeBytes = node.liveBytes() - idle;
      System.out.printf(
          "KiB for each request: READ_BLOCK %d, ranges %d%n",
          stockBytes / REQUESTS / 1024, rangeBytes / REQUESTS / 1024);

      Map<Replica, byte[]> lost = loseANode(cluster, file);
      assertThat(BlockManagerTestUtil.computeAllPendingWork(cluster.blockManager()))
          .isGreaterThanOrEqualTo(REPAIRS);
      long[] most = {0};
      Cluster.await(
          "the repairs",
          () -> {
            most[0] = Math.max(most[0], node.liveBytes() - idle);
            Thread.sleep(500);
            return file.isHealthy();
          });
      assertThat(transfers(node)).as("requests still open").isGreaterThanOrEqualTo(REQUESTS);
      ranges.assertTheRestIs(stored);
      ranges.close();
      System.out.printf("MiB: idle %d, at most %d more%n", idle >> 20, most[0] >> 20);

      for (Map.Entry<Replica, byte[]> block : lost.entrySet()) {
        assertThat(ByteBuffer.wrap(blockFile(block.getKey())))
            .isEqualTo(ByteBuffer.wrap(block.getValue()));
      }
      assertThat(node.log()).doesNotContain("OutOfMemoryError", "Failed to rebuild");
      long budgets = 0;
      for (String budget : List.of(RANGE_MEMORY, REPAIR_MEMORY)) {
        long limit = node.metric(budget, "LimitBytes");
        long peak = node.metric(budget, "PeakBytes");
        System.out.printf("MiB of %s: %d of %d%n", budget, peak >> 20, limit >> 20);
        assertThat(peak).isBetween(limit / 2, limit);
        budgets += limit;
      }
      assertThat(node.metric(REPAIR_MEMORY, "Waits")).isPositive();
      assertThat(node.metric("EcmendRanges", "SmallBufferRequests")).isPositive();
      assertThat(rangeBytes).isLessThan(stockBytes + node.metric(RANGE_MEMORY, "LimitBytes"));
      assertThat(most[0]).isLessThan(stockBytes + budgets);
    }
  }

  private static Configuration settings(Configuration conf) {
    Cluster.addSettings(conf);
    conf.set("dfs.data.transfer.protection", "authentication");
    conf.setInt("dfs.heartbeat.interval", 1);
    conf.setInt("dfs.namenode.replication.max-streams", 1000);
    conf.setInt("dfs.namenode.replication.max-streams-hard-limit", 1000);
    conf.setInt("dfs.namenode.replication.work.multiplier.per.iteration", 100);
    return conf;
  }

  /**
   * Small socket buffers at both ends keep each answer in the DataNode until its caller reads on.
   */
  public static final class Narrow extends StandardSocketFactory {
    @Override
    public Socket createSocket() throws IOException {
      Socket socket = super.createSocket();
      socket.setReceiveBufferSize(DataNodeProcess.SOCKET_BUFFER);
      return socket;
    }
  }

  private static DistributedFileSystem narrowClient(Cluster cluster) throws IOException {
    Configuration conf = new Configuration(cluster.conf);
    conf.set("hadoop.rpc.socket.factory.class.ClientProtocol", Narrow.class.getName());
    return (DistributedFileSystem) FileSystem.newInstance(conf);
  }

  private static Configuration ownSettings(Cluster cluster) {
    Configuration conf = new Configuration(cluster.conf);
    conf.setInt("dfs.datanode.ec.reconstruction.threads", REPAIRS);
    return conf;
  }

  /** Writes groups until the NameNode puts a block of one on the node. */
  private static Replica giveItOneBlock(Cluster cluster, DataNodeProcess node) throws Exception {
    org.apache.hadoop.fs.Path path = new org.apache.hadoop.fs.Path("/served");
    cluster.fs.setErasureCodingPolicy(path.getParent(), CLAY);
    byte[] bytes = StoredFile.randomBytes(10 * MIB);
    List<Replica> found = new ArrayList<>();
    Cluster.await(
        "a block on the node",
        () -> {
          DFSTestUtil.writeFile(cluster.fs, path, bytes);
          found.addAll(new StoredFile(cluster, path, bytes).groups().get(0).replicas());
          found.removeIf(replica -> !replica.node().equals(node.info));
          return !found.isEmpty();
        });
    return found.get(0);
  }

  /** Every group of the file has a block on each other node, so all repairs go to the process. */
  private static Map<Replica, byte[]> loseANode(Cluster cluster, StoredFile file) throws Exception {
    Replica first = file.replicas(0).get(0);
    Map<Replica, byte[]> lost = new HashMap<>();
    for (var group : file.groups()) {
      for (Replica replica : group.replicas()) {
        if (replica.node().equals(first.node())) {
          lost.put(replica, Files.readAllBytes(file.blockFile(replica)));
        }
      }
    }
    assertThat(lost).hasSize(REPAIRS);
    cluster.mini.stopDataNode(first.node().getXferAddr());
    cluster.mini.setDataNodeDead(first.node());
    return lost;
  }

  private static long transfers(DataNodeProcess node) throws Exception {
    return node.metric("DataNodeActivity", "DataNodeActiveXceiversCount");
  }

  private byte[] blockFile(Replica replica) throws IOException {
    try (Stream<Path> files = Files.walk(home.resolve("data"))) {
      String name = replica.block().getBlockName();
      return Files.readAllBytes(files.filter(f -> f.endsWith(name)).findAny().orElseThrow());
    }
  }

  /** Callers that have each asked for a MiB, read its first chunk, and paused. */
  private static final class Readers {
    private static final int FIRST = 512;

    private final List<Connection> connections = new ArrayList<>();

    Readers(Supplier<Connection> connect) throws IOException {
      Strides ranges = new Strides(List.of(new Span(0, FIRST), new Span(2 * FIRST, MIB)), MIB, 1);
      for (int i = 0; i < REQUESTS; i++) {
        Connection connection = connect.get();
        connections.add(connection);
        connection.request(ranges);
        fill(connection, ByteBuffer.allocate(FIRST));
      }
    }

    void assertTheRestIs(byte[] stored) throws IOException {
      ByteBuffer rest = ByteBuffer.allocate(MIB - 2 * FIRST);
      for (Connection connection : connections) {
        fill(connection, rest.clear());
        assertThat(rest.flip().mismatch(ByteBuffer.wrap(stored, 2 * FIRST, rest.limit())))
            .isEqualTo(-1);
      }
    }

    private static void fill(Connection connection, ByteBuffer target) throws IOException {
      while (target.hasRemaining()) {
        connection.read(target);
      }
    }

    void close() {
      connections.forEach(Connection::close);
    }
  }
}
