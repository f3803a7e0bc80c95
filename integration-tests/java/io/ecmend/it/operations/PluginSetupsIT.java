package io.ecmend.it.operations;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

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
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.test.GenericTestUtils.LogCapturer;
import org.apache.hadoop.util.ServicePlugin;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Clusters whose plugins are set up in unusual ways, one for each test: with the hooks off, behind
 * an operator's filter or plugin, and on only half the nodes.
 */
@Tag("long")
@Tag("own-jvm") // Doctor reads JMX, where the NameNodes of one JVM have the same name.
class PluginSetupsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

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
              ClusterOperationsIT.settings(conf);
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
              ClusterOperationsIT.settings(conf);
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
              ClusterOperationsIT.settings(conf);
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
