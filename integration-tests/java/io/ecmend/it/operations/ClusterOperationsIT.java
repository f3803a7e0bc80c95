package io.ecmend.it.operations;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.cli.Run;
import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.metrics.PolicyMetrics.Counter;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Busy;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Orders;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Web;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.HttpRequest;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.server.balancer.Balancer;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeAdminManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.test.GenericTestUtils.LogCapturer;
import org.apache.hadoop.util.ReflectionUtils;
import org.apache.hadoop.util.ServicePlugin;
import org.apache.hadoop.util.Tool;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * What operators do to a cluster. Each test has a cluster of its own. Files stay right through the
 * balancer, a NameNode's restart and failover, decommissioning and maintenance, the last two under
 * a code that is not MDS. An order that comes before the plugin has started is planned, and a
 * cluster in which half the nodes lack the plugin loses nothing.
 */
@Tag("long")
class ClusterOperationsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final String PYRAMID = "PYRAMID-6-4-1024k";

  private static void settings(Configuration conf) {
    Cluster.addSettings(conf);
    conf.set("dfs.heartbeat.interval", "1s");
    conf.setInt("ipc.client.connect.max.retries", 0);
  }

  @Test
  void nameNodeRestartAndFailover() throws Exception {
    try (Cluster cluster =
            new Cluster(
                9,
                ClusterOperationsIT::settings,
                builder -> builder.nnTopology(MiniDFSNNTopology.simpleHATopology()));
        StoredFile file = cluster.store(HASHTAG, 7 * MIB + 9)) {
      file.lose(0, 4);
      try (FSDataInputStream in = cluster.fs.open(file.path)) {
        file.assertRange(0, in.readNBytes(MIB));
        cluster.mini.transitionToStandby(0);
        cluster.mini.transitionToActive(1);
        file.assertRange(MIB, in.readAllBytes());
      }
      Cluster.await(
          "the other NameNode's locations", () -> file.replicas(1, 2, 3, 5, 6, 7, 8).size() == 7);
      file.assertReads();

      cluster.mini.shutdownNameNode(1);
      cluster.mini.restartNameNode(0, false);
      cluster.mini.waitActive(0);
      cluster.mini.transitionToActive(0);
      Cluster.await(
          "block reports",
          () ->
              !cluster.mini.getNamesystem(0).isInSafeMode()
                  && cluster.blockManager().numOfUnderReplicatedBlocks() == 1
                  && file.replicas(1, 2, 3, 5, 6, 7, 8).size() == 7);
      file.assertReads();
      assertThat((double) cluster.bytesServed(file::repair) / file.bytes.length).isLessThan(1);
    }
  }

  @Test
  void busyHelpersAreAddedAfterAFailover() throws Exception {
    try (Cluster cluster =
        new Cluster(
            9,
            ClusterOperationsIT::settings,
            builder -> builder.nnTopology(MiniDFSNNTopology.simpleHATopology()))) {
      cluster.mini.transitionToStandby(0);
      cluster.mini.transitionToActive(1);
      StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
      file.lose(0);
      Busy.makeBusy(cluster, file.replicas(1, 7));
      assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE).isLessThan(2.75);
    }
  }

  @Test
  void withTheHooksOffARepairIsAsInTheFirstRelease() throws Exception {
    Configuration[] overlays = new Configuration[9];
    Arrays.setAll(overlays, i -> new Configuration(false));
    for (int i = 0; i < overlays.length; i += 2) {
      overlays[i].setBoolean("ecmend.range-service.enabled", false);
    }
    LogCapturer log = LogCapturer.captureLogs(DataNode.LOG);
    try (Cluster cluster =
        new Cluster(
            overlays.length,
            conf -> {
              settings(conf);
              conf.setBoolean("ecmend.busy-helpers.enabled", false);
            },
            builder -> builder.dataNodeConfOverlays(overlays))) {
      StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
      byte[] read = new byte[MIB];
      for (int block = 0; block < 4; block++) {
        file.lose(block);
        try (FSDataInputStream in = cluster.fs.open(file.path)) {
          in.readFully((long) block * MIB, read);
        }
        file.assertRange((long) block * MIB, read);
        assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE).isLessThan(2.75);
      }
      // Each of the five is asked twice, since one hang-up proves nothing, and again after 10 s.
      assertThat(StringUtils.countMatches(log.getOutput(), "Version Mismatch")).isBetween(1, 15);

      file.lose(0);
      Busy.makeBusy(cluster, file.replicas(1, 7));
      assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE).isGreaterThan(5);
      assertThat(Run.of("doctor", "-fs", "" + cluster.fs.getUri()).out())
          .contains("off: ecmend.busy-helpers.enabled is false", "4 of 9 run the range service")
          .containsPattern("on 5 of 9 .* off: ecmend.range-service.enabled is false");
    } finally {
      log.stopCapturing();
    }
  }

  @Test
  void theBalancerMovesBlocksThatStillDecode() throws Exception {
    long[] capacity = {40L * MIB};
    try (Cluster cluster =
        new Cluster(
            9,
            conf -> {
              settings(conf);
              conf.set("dfs.namenode.redundancy.interval.seconds", "1s");
              conf.setLong("dfs.balancer.getBlocks.min-block-size", 1);
              conf.setLong("dfs.balancer.movedWinWidth", 2000);
            },
            builder -> builder.storageCapacities(capacity))) {
      StoredFile file = cluster.store(HASHTAG, 4 * 6 * BLOCK_SIZE - 1000);
      cluster.mini.startDataNodes(
          cluster.conf,
          1,
          null,
          true,
          null,
          null,
          null,
          new long[][] {capacity},
          null,
          false,
          false,
          false,
          null,
          null,
          null);
      cluster.mini.triggerHeartbeats();
      DataNode added = cluster.mini.getDataNodes().get(9);
      Tool balancer =
          (Tool)
              ReflectionUtils.newInstance(
                  Class.forName(Balancer.class.getName() + "$Cli"), cluster.conf);
      assertThat(balancer.run(new String[] {"-threshold", "10"})).isZero();
      assertThat(file.replicas(0, 1, 2, 3, 4, 5, 6, 7, 8))
          .anyMatch(replica -> cluster.dataNode(replica.node()).equals(added));

      // With three of the old nodes down, each group needs every block that is left.
      for (int i = 0; i < 3; i++) {
        cluster.mini.stopDataNode(0);
      }
      file.assertReads();
    }
  }

  @Test
  void decommissioningCopiesBlocksButMaintenanceTrustsAnySix() throws Exception {
    try (Cluster cluster = new Cluster(14, ClusterOperationsIT::settings)) {
      StoredFile file = cluster.store(PYRAMID, 6 * BLOCK_SIZE - 3);
      DatanodeAdminManager admin =
          cluster.blockManager().getDatanodeManager().getDatanodeAdminManager();

      // These four blocks could not be decoded, so they can only have been copied.
      List<DatanodeDescriptor> leaving = nodes(cluster, file.replicas(0, 1, 2, 8));
      leaving.forEach(admin::startDecommission);
      awaitAll(cluster, leaving, DatanodeDescriptor::isDecommissioned);
      leaving.forEach(node -> stop(cluster, node));
      file.assertReads();

      List<DatanodeDescriptor> resting = nodes(cluster, file.replicas(3, 4, 5, 9));
      resting.forEach(node -> admin.startMaintenance(node, Long.MAX_VALUE));
      awaitAll(cluster, resting, DatanodeDescriptor::isInMaintenance);
      List<DataNodeProperties> stopped = new ArrayList<>();
      resting.forEach(node -> stopped.add(stop(cluster, node)));
      assertThatThrownBy(file::assertReads)
          .isInstanceOf(IOException.class)
          .hasMessageContaining("blocks {3, 4, 5, 9} lost");

      cluster.mini.restartDataNode(stopped.get(0), true);
      Cluster.await("the node to register", resting.get(0)::isAlive);
      admin.stopMaintenance(resting.get(0));
      Cluster.await("the node's return", () -> file.replicas(3, 4, 5, 9).size() == 1);
      file.assertReads();
    }
  }

  /**
   * With nodes in maintenance the NameNode orders a repair in place of copies, and is content with
   * any six blocks. The six that are not leaving could not be decoded.
   */
  @Test
  void decommissioningBesideMaintenanceLosesNothing() throws Exception {
    try (Cluster cluster = new Cluster(14, ClusterOperationsIT::settings)) {
      StoredFile file = cluster.store(PYRAMID, 6 * MIB);
      DatanodeAdminManager admin =
          cluster.blockManager().getDatanodeManager().getDatanodeAdminManager();
      List<DatanodeDescriptor> leaving = nodes(cluster, file.replicas(0, 1, 6, 7));
      List<DatanodeDescriptor> resting = nodes(cluster, file.replicas(2, 5, 8, 9));
      resting.forEach(node -> admin.startMaintenance(node, Long.MAX_VALUE));
      awaitAll(cluster, resting, DatanodeDescriptor::isInMaintenance);
      leaving.forEach(admin::startDecommission);
      awaitAll(cluster, leaving, DatanodeDescriptor::isDecommissioned);
      leaving.forEach(node -> stop(cluster, node));
      resting.forEach(admin::stopMaintenance);
      file.assertReads();
    }
  }

  /** An operator's own filter, as Hadoop wants them made. */
  @ChannelHandler.Sharable
  public static final class CountingFilter extends ChannelInboundHandlerAdapter {
    static final AtomicInteger REQUESTS = new AtomicInteger();

    public CountingFilter(String unused) {}

    public static String initializeState(Configuration conf) {
      return "";
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      REQUESTS.addAndGet(message instanceof HttpRequest ? 1 : 0);
      context.fireChannelRead(message);
    }
  }

  @Test
  void webHdfsStaysBehindTheCsrfFilterAndTheOperatorsOwn() throws Exception {
    String filters = "dfs.datanode.httpserver.filter.handlers";
    try (Cluster cluster =
        new Cluster(
            9,
            conf -> {
              settings(conf);
              conf.set(filters, conf.get(filters) + "," + CountingFilter.class.getName());
              conf.setBoolean("dfs.webhdfs.rest-csrf.enabled", true);
              conf.set("dfs.webhdfs.rest-csrf.methods-to-ignore", "HEAD");
            })) {
      StoredFile file = cluster.store(HASHTAG, 6 * MIB);
      file.lose(0, 1, 4);
      String url =
          "http://127.0.0.1:%d/webhdfs/v1%s?op=OPEN&namenoderpcaddress=%s&user.name=%s"
              .formatted(
                  cluster.mini.getDataNodes().get(0).getInfoPort(),
                  file.path,
                  cluster.fs.getUri().getAuthority(),
                  System.getProperty("user.name"));
      assertThat(new Web.Curl(url, "--fail", "-A", "Mozilla").exit).isEqualTo(22);
      assertThat(CountingFilter.REQUESTS).hasValue(0);
      assertThat(new Web.Curl(url, "-A", "Mozilla", "-H", "X-XSRF-HEADER: 1").body)
          .isEqualTo(file.bytes);
      assertThat(CountingFilter.REQUESTS).hasValue(1);
    }
  }

  /** A plugin that hands its DataNode an order, and lets the next one start only after that. */
  public static final class EarlyOrder implements ServicePlugin {
    static volatile Consumer<DataNode> order;

    @Override
    public void start(Object dataNode) {
      order.accept((DataNode) dataNode);
    }

    @Override
    public void stop() {}

    @Override
    public void close() {}
  }

  @Test
  void anOrderThatComesBeforeThePluginHasStartedIsPlanned() throws Exception {
    try (Cluster cluster = new Cluster(9, ClusterOperationsIT::settings)) {
      StoredFile file = cluster.store("LESS3-6-3-1024k", 6 * MIB);
      file.lose(0);
      BlockGroup group = file.groups().get(0);
      EarlyOrder.order =
          node ->
              assertThatCode(
                      () -> {
                        Cluster.await("its storage", () -> hasStorage(cluster, node));
                        Orders.run(cluster, group, group.replicas(), new byte[0], List.of(node));
                      })
                  .doesNotThrowAnyException();
      Configuration conf = new Configuration(cluster.conf);
      String plugins = "dfs.datanode.plugins";
      conf.set(plugins, EarlyOrder.class.getName() + "," + conf.get(plugins));
      cluster.mini.startDataNodes(conf, 1, true, null, null);
      assertThat(cluster.counter("EcReconstructionTasks")).isEqualTo(1);
      assertThat(cluster.counter("EcFailedReconstructionTasks")).isZero();
      file.awaitHealthy();
      file.assertBlocksAreOriginal();
    }
  }

  private static boolean hasStorage(Cluster cluster, DataNode node) {
    DatanodeDescriptor known =
        node.getDatanodeUuid() == null
            ? null
            : cluster.blockManager().getDatanodeManager().getDatanode(node.getDatanodeUuid());
    return known != null && known.getStorageInfos().length > 0;
  }

  private static List<DatanodeDescriptor> nodes(Cluster cluster, List<Replica> replicas) {
    return replicas.stream()
        .map(
            replica ->
                cluster
                    .blockManager()
                    .getDatanodeManager()
                    .getDatanode(replica.node().getDatanodeUuid()))
        .toList();
  }

  private static void awaitAll(
      Cluster cluster, List<DatanodeDescriptor> nodes, Predicate<DatanodeDescriptor> state)
      throws Exception {
    Cluster.await(
        "the NameNode to let go",
        () -> {
          BlockManagerTestUtil.recheckDecommissionState(
              cluster.blockManager().getDatanodeManager());
          BlockManagerTestUtil.computeAllPendingWork(cluster.blockManager());
          return nodes.stream().allMatch(state);
        });
  }

  private static DataNodeProperties stop(Cluster cluster, DatanodeDescriptor node) {
    DataNodeProperties stopped = cluster.mini.stopDataNode(node.getXferAddr());
    try {
      cluster.mini.setDataNodeDead(node);
    } catch (IOException e) {
      throw new AssertionError(e);
    }
    return stopped;
  }

  @Test
  void aClusterInWhichHalfTheNodesHaveThePluginLosesNothing() throws Exception {
    Configuration[] overlays = new Configuration[12];
    Arrays.setAll(overlays, i -> new Configuration(false));
    for (int i = 0; i < overlays.length; i += 2) {
      overlays[i].set("dfs.datanode.plugins", "");
    }
    String less = "LESS3-6-3-1024k";
    try (Cluster cluster =
        new Cluster(
            overlays.length,
            conf -> {
              settings(conf);
              conf.setInt("dfs.namenode.reconstruction.pending.timeout-sec", 1);
            },
            builder -> builder.dataNodeConfOverlays(overlays))) {
      StoredFile file = cluster.store(less, 14 * 6 * MIB, MIB);
      long planned = PolicyMetrics.of(less).get(Counter.REPAIRS);
      // A node with the plugin is then free to take each block, whenever the NameNode picks it.
      DataNode withPlugin = cluster.mini.getDataNodes().get(1);
      List<Replica> lost =
          file.replicas(0, 1, 2, 3, 4, 5, 6, 7, 8).stream()
              .filter(replica -> cluster.dataNode(replica.node()).equals(withPlugin))
              .toList();
      file.lose(lost);
      Cluster.await(
          "every repair",
          () -> {
            BlockManagerTestUtil.computeAllPendingWork(cluster.blockManager());
            MethodUtils.invokeMethod(cluster.blockManager(), true, "processPendingReconstructions");
            return file.isHealthy();
          });
      file.assertBlocksAreOriginal();
      file.assertReads();
      assertThat(PolicyMetrics.of(less).get(Counter.REPAIRS) - planned).isPositive();
      System.out.println(
          "refused on nodes without the plugin: " + cluster.counter("EcFailedReconstructionTasks"));
    }
  }
}
