package io.ecmend.it.read;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.metrics.BudgetMetrics;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.FileContext;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.net.StandardSocketFactory;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A degraded file has the checksums that Hadoop's own code gave it while it was healthy. Whether a
 * DataNode or the client rebuilds the lost blocks, the result is that value or an error
 * (HDFS-15795).
 */
@Tag("each-hadoop")
class FileChecksumIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final String CLAY = "CLAY27-6-3-1024k";
  private static final String TIME_OUT = "dfs.checksum.ec.socket-timeout";

  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest
  @CsvSource({
    "HASHTAG9-6-3-1024k, 1",
    "HASHTAG9-6-3-1024k, 2500000",
    "HASHTAG9-6-3-1024k, 32000001",
    "LESS3-6-3-1024k, 14000000",
    "PYRAMID-6-4-1024k, 12582912"
  })
  void underOneTwoAndThreeLosses(String policy, int length) throws Exception {
    try (StoredFile file = cluster.store(policy, length)) {
      List<FileChecksum> healthy = byHadoopAlone(file);
      assertThat(checksums(file, cluster.conf)).isEqualTo(healthy);
      for (int lost : new int[] {0, 2, 1}) {
        file.lose(lost);
        assertThat(checksums(file, cluster.conf)).isEqualTo(healthy);
      }
      assertThat(checksums(file, new Configuration()))
          .as("without the settings")
          .isEqualTo(healthy);
      // This process would remember that the nodes have no ranges to offer.
      Configuration plain = new Configuration(cluster.conf);
      plain.setBoolean("ecmend.range-service.enabled", false);
      try (NodeQuirks quirks = withoutTheService()) {
        assertThat(checksums(file, plain)).isEqualTo(healthy);
      }
      assertThat(
              FileContext.getFileContext(cluster.mini.getURI(), cluster.conf)
                  .getFileChecksum(file.path))
          .isEqualTo(healthy.get(0));
    }
  }

  @ParameterizedTest
  @CsvSource({"CRC32, 4096", "CRC32C, 1048576"})
  void withAnotherKindOfChecksum(DataChecksum.Type type, int chunk) throws Exception {
    try (StoredFile file =
        cluster.store(CLAY, 7 * MIB + 77, BLOCK_SIZE, new ChecksumOpt(type, chunk))) {
      List<FileChecksum> healthy = byHadoopAlone(file);
      file.lose(0, 1);
      assertThat(checksums(file, cluster.conf)).isEqualTo(healthy);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"RS-6-3-1024k", CLAY})
  void aGroupTakesOneConnectionAndNoDataComesToTheClient(String policy) throws Exception {
    try (StoredFile file = cluster.store(policy, 3 * 6 * BLOCK_SIZE)) {
      FileChecksum healthy = byHadoopAlone(file).get(0);
      try (NodeQuirks quirks = withoutTheService()) {
        assertThat(connectionsFor(file, healthy)).as("without the service").isEqualTo(3);
      }
      assertThat(connectionsFor(file, healthy)).isEqualTo(3);
      file.lose(1, 4);
      assertThat(connectionsFor(file, healthy)).as("degraded").isEqualTo(3);
    }
  }

  @Test
  void aLostBlockCostsTheDataNodesWhatItsRepairWould() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * BLOCK_SIZE)) {
      file.lose(2);
      double served = cluster.bytesServed(() -> cluster.fs.getFileChecksum(file.path));
      assertThat(served / BLOCK_SIZE).isBetween(2.6, 2.8);
    }
  }

  @Test
  void aSilentNodeCostsADataNodeOneTimeOut() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        NodeQuirks quirks = new NodeQuirks(cluster);
        AutoCloseable setting = cluster.setOnDataNodes(TIME_OUT, "1000")) {
      FileChecksum healthy = byHadoopAlone(file).get(0);
      AtomicInteger asked = new AtomicInteger();
      quirks.silence(cluster.dataNode(file.replicas(3).get(0).node()), asked);
      assertThat(connectionsFor(file, healthy)).isEqualTo(1);
      assertThat(asked).hasValue(1);

      // Another such wait would now outlast the client's, and it would open more connections.
      cluster.mini.getDataNodes().forEach(node -> node.getConf().set(TIME_OUT, "600000"));
      assertThat(connectionsFor(file, healthy)).isEqualTo(1);
      assertThat(asked).hasValue(2);

      quirks.close();
      assertThat(cluster.bytesServed(() -> connectionsFor(file, healthy))).as("back").isZero();
    }
  }

  @Test
  void aNodeThatIsOnlySlowerThanItsFellowsIsWaitedForAgain() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        NodeQuirks quirks = new NodeQuirks(cluster);
        AutoCloseable setting = cluster.setOnDataNodes(TIME_OUT, "1000")) {
      FileChecksum healthy = byHadoopAlone(file).get(0);
      DataNode node = cluster.dataNode(file.replicas(3).get(0).node());
      try (NodeQuirks once = new NodeQuirks(cluster)) {
        once.silence(node, new AtomicInteger());
        assertThat(cluster.bytesServed(() -> connectionsFor(file, healthy))).isPositive();
      }
      cluster.mini.getDataNodes().forEach(any -> any.getConf().set(TIME_OUT, "600000"));
      AtomicBoolean isCold = new AtomicBoolean();
      quirks.beforeDiskReads(
          node,
          length -> {
            if (isCold.getAndSet(false)) {
              Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(800));
            }
          });
      Cluster.await(
          "a checksum that rebuilds nothing",
          () -> {
            isCold.set(true);
            return cluster.bytesServed(() -> connectionsFor(file, healthy)) == 0 && !isCold.get();
          });
    }
  }

  @ParameterizedTest
  @CsvSource({"Repairs, false", "Checksums, true"})
  void onlyOtherChecksumsCanLeaveNoMemory(String work, boolean clientReads) throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB)) {
      FileChecksum healthy = byHadoopAlone(file).get(0);
      file.lose(2);
      int port = file.groups().get(0).replicas().get(0).node().getXferPort();
      String source = "EcmendMemory-" + work + "-" + port;
      Budget budget = ((BudgetMetrics) DefaultMetricsSystem.instance().getSource(source)).budget();
      budget.take(budget.limit());
      try (AutoCloseable setting = cluster.setOnDataNodes("dfs.client.socket-timeout", "3000")) {
        assertThat(connectionsFor(file, healthy) > 1).isEqualTo(clientReads);
      } finally {
        budget.give(budget.limit());
      }
      assertThat(connectionsFor(file, healthy)).isEqualTo(1);
      assertThat(budget.used()).isZero();
    }
  }

  @Test
  void aNodeThatAnswersLateIsNeitherBlamedNorImitated() throws Exception {
    Configuration conf = new Configuration(cluster.conf);
    conf.setInt("dfs.client.socket-timeout", 1000);
    conf.setInt(TIME_OUT, 100);
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        FileSystem fs = FileSystem.newInstance(conf);
        Faults faults = Faults.inject()) {
      FileChecksum healthy = byHadoopAlone(file).get(0);
      file.lose(2);
      int port = file.groups().get(0).replicas().get(0).node().getXferPort();
      Budget budget =
          ((BudgetMetrics)
                  DefaultMetricsSystem.instance().getSource("EcmendMemory-Checksums-" + port))
              .budget();
      Set<Integer> read = ConcurrentHashMap.newKeySet();
      budget.take(budget.limit());
      try {
        long before = cluster.counter("BlockChecksumOpNumOps");
        assertThat(fs.getFileChecksum(file.path)).isEqualTo(healthy);
        assertThat(budget.waiting()).isEqualTo(1);
        assertThat(cluster.counter("BlockChecksumOpNumOps") - before).isLessThan(2 * 5);
        faults.beforeServing = read::add;
        file.assertReads(fs, 0, 4096);
        assertThat(read).containsExactly(0);
      } finally {
        budget.give(budget.limit());
        Cluster.awaitNoThread("Getting checksum");
      }
    }
  }

  /** Hadoop's code sums the first blocks alone if no later one is listed. */
  @Test
  void tooFewBlocksGiveAnErrorWithoutTheServiceToo() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        NodeQuirks quirks = withoutTheService()) {
      FileChecksum healthy = cluster.fs.getFileChecksum(file.path);
      file.lose(5, 6, 7, 8);
      try (FileSystem stock = cluster.stockClient()) {
        assertThat(stock.getFileChecksum(file.path)).isNotEqualTo(healthy);
      }
      assertThatThrownBy(() -> cluster.fs.getFileChecksum(file.path))
          .hasMessageContaining("blocks {5, 6, 7, 8} lost");
    }
  }

  @Test
  void whenOnlyOneGroupIsDegradedOnlyThatIsRead() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 3 * 6 * BLOCK_SIZE)) {
      List<FileChecksum> healthy = byHadoopAlone(file);
      file.lose(file.groups().get(1).replicas().stream().filter(r -> r.index() < 2).toList());
      assertThat(checksums(file, cluster.conf)).isEqualTo(healthy);
      assertThat(cluster.bytesServed(() -> cluster.fs.getFileChecksum(file.path)))
          .isLessThan(2 * 6 * BLOCK_SIZE);
    }
  }

  @Test
  void whenTheNameNodeDoesNotKnowOfTheLossYet() throws Exception {
    try (StoredFile file = cluster.store("LESS3-6-3-1024k", 7 * MIB)) {
      List<FileChecksum> healthy = byHadoopAlone(file);
      for (var replica : file.replicas(1, 4)) {
        Path block = file.blockFile(replica);
        Files.delete(block);
        String meta = "_" + replica.block().getGenerationStamp() + ".meta";
        Files.delete(block.resolveSibling(block.getFileName() + meta));
      }
      assertThat(checksums(file, cluster.conf)).isEqualTo(healthy);
    }
  }

  @Test
  void hadoopsOwnCodeGivesTheRightChecksumOrAnError() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 7 * MIB + 1);
        NodeQuirks quirks = withoutTheService()) {
      List<FileChecksum> healthy = checksums(file, new Configuration());
      file.lose(3);
      assertThat(checksums(file, new Configuration())).isEqualTo(healthy);
      file.lose(4);
      assertThatThrownBy(() -> checksums(file, new Configuration()))
          .isInstanceOf(IOException.class);
    }
  }

  @Test
  void tooManyLossesGiveAnError() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 7 * MIB)) {
      file.lose(0, 1, 2, 3);
      assertThatThrownBy(() -> cluster.fs.getFileChecksum(file.path))
          .hasMessageContaining("blocks {0, 1, 2, 3} lost");
    }
  }

  private NodeQuirks withoutTheService() throws Exception {
    NodeQuirks quirks = new NodeQuirks(cluster);
    quirks.withoutRangeService(cluster.mini.getDataNodes());
    return quirks;
  }

  private List<FileChecksum> byHadoopAlone(StoredFile file) throws Exception {
    try (NodeQuirks quirks = withoutTheService()) {
      return checksums(file, new Configuration());
    }
  }

  /** Counts a client's connections to DataNodes. */
  public static final class Counting extends StandardSocketFactory {
    static final AtomicInteger SOCKETS = new AtomicInteger();

    @Override
    public Socket createSocket() throws IOException {
      SOCKETS.incrementAndGet();
      return super.createSocket();
    }
  }

  private int connectionsFor(StoredFile file, FileChecksum expected) throws IOException {
    Configuration conf = new Configuration(cluster.conf);
    conf.set("hadoop.rpc.socket.factory.class.ClientProtocol", Counting.class.getName());
    conf.set("dfs.client.context", "counted " + System.nanoTime());
    conf.setInt("dfs.client.socket-timeout", 20_000);
    int before = Counting.SOCKETS.get();
    try (FileSystem fs = FileSystem.newInstance(conf)) {
      assertThat(fs.getFileChecksum(file.path)).isEqualTo(expected);
    }
    return Counting.SOCKETS.get() - before;
  }

  /** In both modes, of the whole file and of two prefixes. */
  private List<FileChecksum> checksums(StoredFile file, Configuration base) throws IOException {
    List<FileChecksum> checksums = new ArrayList<>();
    for (String mode : List.of("MD5MD5CRC", "COMPOSITE_CRC")) {
      Configuration conf = new Configuration(base);
      conf.set("dfs.checksum.combine.mode", mode);
      try (FileSystem fs = FileSystem.newInstance(cluster.mini.getURI(), conf)) {
        checksums.add(fs.getFileChecksum(file.path));
        checksums.add(fs.getFileChecksum(file.path, 1 + file.bytes.length / 7));
        checksums.add(fs.getFileChecksum(file.path, 1 + file.bytes.length * 9L / 10));
      }
    }
    return checksums;
  }
}
