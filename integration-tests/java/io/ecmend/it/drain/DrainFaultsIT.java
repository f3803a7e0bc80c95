package io.ecmend.it.drain;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.namenode.ha.HATestUtil;
import org.apache.hadoop.util.Time;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Daemons fail over, restart and die while rebuilds are half done. */
@Tag("long")
class DrainFaultsIT {
  private static final String RS = "rs 3 2";

  /** A restarted NameNode then gets going within seconds. */
  private static void quickRestarts(Configuration conf) {
    conf.setInt("ipc.client.connect.retry.interval", 100);
    conf.setInt("dfs.ha.tail-edits.period", 1);
  }

  @Test
  @Tag("oldest-hadoop")
  void aFailoverAndARestartOfTheNameNode() throws Exception {
    try (Drains drains =
        new Drains(
            8,
            DrainFaultsIT::quickRestarts,
            builder -> builder.nnTopology(MiniDFSNNTopology.simpleHATopology()))) {
      DataNode leaving = drains.node(0);
      StoredFile file = drains.store(RS, 90, leaving);
      // A standby that knows of no block would take the node for drained.
      HATestUtil.waitForStandbyToCatchUp(drains.nameNode(), drains.cluster.mini.getNameNode(1));
      drains.cluster.mini.triggerBlockReports();
      try (Gate gate = new Gate()) {
        drains.leave(leaving);
        gate.awaitHeld(3);
        // One could meet the half-written replica of a rebuild that the next NameNode knows nothing
        // of.
        AutoCloseable paused = drains.pauseCopies(leaving);
        NameNode first = drains.nameNode();
        drains.cluster.mini.transitionToStandby(0);
        assertThat(Drains.metric(first, "BlocksWaiting")).isZero();
        drains.cluster.mini.transitionToActive(1);
        Cluster.await("the old rebuilds to end", () -> gate.calledOff() >= 3);
        Cluster.await("new ones", () -> drains.metric("BlocksRebuilding") > 0);

        drains.cluster.mini.restartNameNode(1);
        drains.cluster.mini.transitionToActive(1);
        assertThat(drains.metric("BlocksRebuilt")).isZero();
        Cluster.await("its first rebuilds", () -> drains.metric("BlocksRebuilding") >= 7);
        gate.open();
        paused.close();
        drains.assertDrained(leaving);
        assertThat(drains.metric("BlocksRebuilt")).isPositive();
        Cluster.await("the standby", () -> Drains.metric(first, "BlocksRebuilding") == 0);
      }
      file.assertReads();
    }
  }

  @Test
  void theLeavingNodeDies() throws Exception {
    try (Drains drains = new Drains(8, conf -> {}, builder -> {})) {
      DataNode leaving = drains.node(0);
      StoredFile file = drains.store(RS, 40, leaving);
      try (Gate gate = new Gate()) {
        drains.leave(leaving);
        gate.awaitHeld(3);
        // For the copies that it has in hand, Hadoop would wait minutes.
        drains.pauseCopies(leaving);
        kill(drains, leaving);
        assertThat(file.isHealthy()).isFalse();
        file.awaitHealthy();
        assertThat(gate.calledOff()).isGreaterThanOrEqualTo(3);
      }
      assertThat(drains.assertMovedAsTheyWere()).isEqualTo(40);
      drains.awaitNoOrders();
    }
  }

  @Test
  void oneRebuilderRestartsAndAnotherDies() throws Exception {
    try (Drains drains = new Drains(8, DrainFaultsIT::quickRestarts, builder -> {})) {
      DataNode leaving = drains.node(0);
      StoredFile file = drains.store(RS, 70, leaving);
      try (Gate gate = new Gate()) {
        drains.leave(leaving);
        gate.awaitHeld(7);
        // A copy that Hadoop orders as a node dies holds up that group's repair until it is made.
        Cluster.await(
            "every order",
            () -> drains.cluster.blockManager().getLowRedundancyECBlockGroups() == 0);
        // The leaving node would copy to one that is down, and Hadoop then waits for minutes.
        try (AutoCloseable paused = drains.pauseCopies(leaving)) {
          drains.cluster.mini.restartDataNode(7, /* keepPort= */ true);
          Cluster.await("its rebuild to go back", () -> drains.metric("BlocksSentBack") > 0);
          kill(drains, drains.node(6));
          // The sweep that makes way for the repairs also withdraws the dead node's orders.
          file.awaitHealthy();
        }
      }
      drains.assertDrained(leaving);
      file.assertReads();
    }
  }

  /** Hadoop goes on choosing it as a target, and would wait minutes for each such copy. */
  @Test
  @Tag("oldest-hadoop")
  void aNodeHasStoppedButDoesNotCountAsDeadYet() throws Exception {
    String stale = DFSConfigKeys.DFS_NAMENODE_STALE_DATANODE_INTERVAL_KEY;
    try (Drains drains = new Drains(8, conf -> conf.setLong(stale, 4000), builder -> {})) {
      DataNode leaving = drains.node(0);
      StoredFile file = drains.store(RS, 40, leaving);
      DatanodeDescriptor stopped = drains.descriptor(drains.node(7));
      drains.cluster.mini.stopDataNode(7);
      Cluster.await("its silence", () -> stopped.isStale(4000));
      drains.leave(leaving);
      drains.assertDrained(leaving);
      assertThat(stopped.isAlive()).isTrue();
      assertThat(drains.cluster.blockManager().getNumTimedOutPendingReconstructions()).isPositive();
      file.assertReads();
    }
  }

  /** Orders that came back at once would keep Hadoop from going round its list of needed work. */
  @Test
  void theOnlyTargetHasStoppedAndComesBack() throws Exception {
    String stale = DFSConfigKeys.DFS_NAMENODE_STALE_DATANODE_INTERVAL_KEY;
    try (Drains drains = new Drains(6, conf -> conf.setLong(stale, 3000), builder -> {})) {
      DataNode[] holders = IntStream.range(0, 5).mapToObj(drains::node).toArray(DataNode[]::new);
      StoredFile file = drains.store(RS, 20, holders);
      DatanodeDescriptor target = drains.descriptor(drains.node(5));
      var stopped = drains.cluster.mini.stopDataNode(5);
      Cluster.await("its silence", () -> target.isStale(3000));
      long began = Time.monotonicNow();
      drains.leave(holders[0]);
      LongSupplier withdrawn = drains.cluster.blockManager()::getNumTimedOutPendingReconstructions;
      Cluster.await("some withdrawals", () -> withdrawn.getAsLong() >= 6);
      assertThat(withdrawn.getAsLong())
          .as("three in a round of a second")
          .isLessThanOrEqualTo(3 * (2 + (Time.monotonicNow() - began) / 1000));

      drains.cluster.mini.restartDataNode(stopped, /* keepPort= */ true);
      drains.assertDrained(holders[0]);
      file.assertReads();
    }
  }

  @Test
  void rebuildsThatHangGoBackOnceTheLeavingNodeIsIdle() throws Exception {
    try (Drains drains = new Drains(8, conf -> {}, builder -> {});
        Gate gate = new Gate()) {
      DataNode leaving = drains.node(0);
      drains.store(RS, 16, leaving);
      drains.leave(leaving);
      drains.assertDrained(leaving);
      assertThat(gate.calledOff()).isPositive();
      assertThat(drains.metric("BlocksRebuilt")).isZero();
    }
  }

  private static void kill(Drains drains, DataNode node) throws Exception {
    drains.cluster.mini.stopDataNode(node.getDisplayName());
    drains.cluster.mini.setDataNodeDead(node.getDatanodeId());
  }
}
