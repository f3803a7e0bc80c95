package io.ecmend.it.repair;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.metrics.PolicyMetrics.Counter;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.Orders;
import io.ecmend.it.fixture.StoredFile;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * DataNodes that are slow, busy, full or set up unlike the rest. Reed-Solomon is the control. A
 * helper that trickles is given up, but a link or throttle that is slow for all keeps the cheap
 * plan. Work waits for nodes that have no thread free, and copes with those that keep no connection
 * alive. An order for a deleted file is dropped, and a block that a full target drops is a failed
 * repair.
 */
@Timeout(120)
class UnusualNodesIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final String RS = "RS-6-3-1024k";
  static final String PATIENCE = "dfs.datanode.ec.reconstruction.stripedread.timeout.millis";

  /** How much faster than at Hadoop's default time-outs the tests that wait for them run. */
  private static final int HASTE = Integer.getInteger("faults.haste", 4);

  private final Cluster cluster = Cluster.shared();
  private final List<DataNode> everyNode = cluster.mini.getDataNodes();
  private final NodeQuirks quirks = new NodeQuirks(cluster);
  private final long lentBefore = Cluster.lentBytes();

  @AfterEach
  void nothingIsLeftBehind() throws Exception {
    quirks.close();
    Cluster.await("the buffers", () -> Cluster.lentBytes() == lentBefore);
    Cluster.awaitNoThread("Sending block");
    assertThat(everyNode).allMatch(node -> node.getXmitsInProgress() == 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {HASHTAG, RS})
  void aRepairGoesRoundAHelperThatTrickles(String policy) throws Exception {
    try (StoredFile file = cluster.store(policy, 18 * MIB, 3 * MIB);
        AutoCloseable setting = cluster.setOnDataNodes(PATIENCE, "" + 5000 / HASTE)) {
      file.lose(0);
      quirks.slow(quirks.of(file.replicas(1)), 4096L * HASTE);
      long counted = cluster.counter("EcReconstructionBytesRead");
      long served = cluster.bytesServed(file::repair);
      assertThat((double) served / (3 * MIB)).isLessThan(7);
      assertThat((double) (cluster.counter("EcReconstructionBytesRead") - counted) / served)
          .isBetween(0.97, 1.03);
    }
  }

  /** Each stripe takes longer than the patience, and than the target waits for a packet. */
  @Test
  void aLinkThatIsSlowForAllKeepsTheCheapPlan() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
        AutoCloseable setting = cluster.setOnDataNodes(PATIENCE, "1200")) {
      file.lose(0);
      quirks.slow(everyNode, 128 << 10);
      quirks.socketTimeout(1600);
      assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE).isLessThan(2.75);
    }
  }

  @Test
  void aReadAndVerifyGoRoundANodeThatTrickles() throws Exception {
    Configuration conf = new Configuration(cluster.conf);
    conf.setInt("dfs.client.socket-timeout", 1500);
    try (StoredFile file = cluster.store(HASHTAG, 4 * 6 * MIB, MIB);
        FileSystem fs = FileSystem.newInstance(conf)) {
      List<Replica> slow = file.replicas(1).subList(0, 1);
      quirks.slow(quirks.of(slow), 4096);
      file.assertReads(fs);
      Run run = verify(file, "-Ddfs.client.socket-timeout=1500");
      assertThat(run.json().findValuesAsText("fault")).containsOnly("unreadable");
      assertThat(run.json().findValuesAsText("dataNode"))
          .allMatch(name -> name.endsWith(":" + slow.get(0).node().getXferPort()));
    }
  }

  @ParameterizedTest(name = "{0}, known to the worker: {1}")
  @CsvSource({HASHTAG + ", true", HASHTAG + ", false", RS + ", true"})
  void helpersThatKeepNoConnectionAlive(String policy, boolean everywhere) throws Exception {
    try (StoredFile file = cluster.store(policy, 18 * MIB, 3 * MIB)) {
      file.lose(4);
      quirks.keepAlive(everywhere ? everyNode : quirks.of(file.groups().get(0).replicas()), 0);
      file.assertReads();
      double blocks = (double) cluster.bytesServed(file::repair) / (3 * MIB);
      assertThat(blocks).isLessThan(policy.equals(RS) ? 6.1 : everywhere ? 2.75 : 3.1);
      assertThat(verify(file).json().get("faults")).isEmpty();
    }
  }

  /** A stripe takes longer than a helper keeps an idle connection. */
  @ParameterizedTest
  @CsvSource({HASHTAG + ", 3, 2.75", RS + ", 1, 6.1"})
  void aThrottledRepairIsServedNothingTwice(String policy, int stripes, double blocks)
      throws Exception {
    try (StoredFile file = cluster.store(policy, 6 * stripes * MIB, stripes * MIB)) {
      file.lose(0);
      quirks.keepAlive(everyNode, 4000 / HASTE);
      quirks.throttleRepairs(524_288L * HASTE);
      assertThat((double) cluster.bytesServed(file::repair) / (stripes * MIB)).isLessThan(blocks);
    }
  }

  @Test
  void everyKindOfWorkWaitsForNodesThatHaveNoThreadFree() throws Exception {
    Configuration conf = new Configuration(cluster.conf);
    conf.setInt("dfs.client.retry.window.base", 1000);
    ExecutorService threads = Executors.newCachedThreadPool();
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
        StoredFile degraded = cluster.store(HASHTAG, 6 * MIB);
        FileSystem fs = FileSystem.newInstance(conf);
        AutoCloseable setting = cluster.setOnDataNodes("dfs.client.retry.window.base", "1000")) {
      Path replicated = new Path(file.path.getParent(), "replicated");
      try (FSDataOutputStream out = cluster.fs.createFile(replicated).replicate().build()) {
        out.write(file.bytes, 0, MIB);
      }
      Object checksum = fs.getFileChecksum(file.path);
      degraded.lose(0);
      BlockGroup group = degraded.groups().get(0);
      List<DataNode> target = Orders.spareNodes(cluster, group, 1);
      List<DataNode> busy = new ArrayList<>(everyNode);
      busy.removeAll(target);

      quirks.withoutThreads(busy);
      List<Future<?>> work = new ArrayList<>();
      for (Cluster.Work each :
          List.<Cluster.Work>of(
              () -> file.assertRange(0, DFSTestUtil.readFileAsBytes(fs, replicated)),
              () -> file.assertReads(fs),
              () -> assertThat(fs.getFileChecksum(file.path)).isEqualTo(checksum),
              () -> Orders.run(cluster, group, group.replicas(), new byte[0], target))) {
        work.add(threads.submit(each::call));
      }
      Future<Run> verified =
          threads.submit(() -> verify(file, "-Ddfs.client.retry.window.base=1000"));
      Thread.sleep(1000);
      quirks.close();
      for (Future<?> each : work) {
        each.get();
      }
      assertThat(verified.get().json().get("faults")).isEmpty();
      degraded.awaitHealthy();
      degraded.assertBlocksAreOriginal();
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void anOrderForADeletedFileIsDropped() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      file.lose(0);
      BlockGroup group = file.groups().get(0);
      group.id().setNumBytes(Long.MAX_VALUE);
      long failed = cluster.counter("EcFailedReconstructionTasks");
      long repairs = PolicyMetrics.of(HASHTAG).get(Counter.REPAIRS);
      List<DataNode> target = Orders.spareNodes(cluster, group, 1);
      assertThat(
              cluster.bytesServed(
                  () -> Orders.run(cluster, group, group.replicas(), new byte[0], target)))
          .isZero();
      assertThat(cluster.counter("EcFailedReconstructionTasks")).isEqualTo(failed);
      assertThat(PolicyMetrics.of(HASHTAG).get(Counter.REPAIRS)).isEqualTo(repairs);
    }
  }

  /** The blocks fit the sockets' buffers, so no write fails. */
  @Test
  void aBlockThatAFullTargetDropsIsNoRepair() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 1000)) {
      file.lose(0, 7);
      BlockGroup group = file.groups().get(0);
      List<DataNode> targets = Orders.spareNodes(cluster, group, 2);
      for (DataNode target : targets) {
        quirks.fill(target);
      }
      long failed = PolicyMetrics.of(HASHTAG).get(Counter.FAILED_REPAIRS);
      Orders.run(cluster, group, group.replicas(), new byte[0], targets);
      assertThat(file.replicas(0, 7)).isEmpty();
      assertThat(PolicyMetrics.of(HASHTAG).get(Counter.FAILED_REPAIRS)).isEqualTo(failed + 1);
    }
  }

  private Run verify(StoredFile file, String... settings) {
    List<String> words = new ArrayList<>(List.of("verify", "-fs", "" + cluster.fs.getUri()));
    words.addAll(List.of(settings));
    words.addAll(List.of(file.path.toString(), "--json"));
    return Run.of(words.toArray(String[]::new));
  }
}
