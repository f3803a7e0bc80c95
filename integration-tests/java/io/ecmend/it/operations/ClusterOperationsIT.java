package io.ecmend.it.operations;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.server.balancer.Balancer;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeAdminManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.util.ReflectionUtils;
import org.apache.hadoop.util.Tool;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Files stay right through the balancer, decommissioning and maintenance, the last two under a code
 * that is not MDS. Each test has a cluster of its own.
 */
@Tag("long")
class ClusterOperationsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final String PYRAMID = "PYRAMID-6-4-1024k";

  static void settings(Configuration conf) {
    Cluster.addSettings(conf);
    conf.set("dfs.heartbeat.interval", "1s");
    conf.setInt("ipc.client.connect.max.retries", 0);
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
}
