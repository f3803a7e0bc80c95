package io.ecmend.it.drain;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeAdminBackoffMonitor;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.net.NetUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Drains on clusters that are set up in other ways. */
@Tag("long")
class DrainSitesIT {
  private static final String RS = "rs 3 2";

  @Test
  @Tag("oldest-hadoop")
  void racksAndStorageTypesUnderTheBackOffMonitor() throws Exception {
    String[] racks = IntStream.range(0, 10).mapToObj(i -> "/rack" + i / 2).toArray(String[]::new);
    try (Drains drains =
        new Drains(
            10,
            conf -> {
              conf.set(
                  "dfs.namenode.decommission.monitor.class",
                  DatanodeAdminBackoffMonitor.class.getName());
              conf.set(
                  "dfs.namenode.servicerpc-address", "127.0.0.1:" + NetUtils.getFreeSocketPort());
            },
            builder ->
                builder
                    .racks(racks)
                    .storagesPerDatanode(2)
                    .storageTypes(new StorageType[] {StorageType.DISK, StorageType.ARCHIVE}))) {
      DataNode leaving = drains.node(0);
      Path cold = drains.cluster.directory(drains.policy(RS));
      drains.cluster.fs.setStoragePolicy(cold, "COLD");
      StoredFile file =
          drains.store(new Path(cold, "file"), 72 * Drains.BLOCK, Drains.BLOCK, leaving);
      // A writer's own node may share the favoured one's rack. While Hadoop mends that, it can send
      // a leaving block to a node that has yet to delete another of the group, and then stalls.
      Cluster.await(
          "a rack for each block",
          () ->
              file.located().getLocatedBlocks().stream()
                  .allMatch(DrainSitesIT::hasOneBlockInEachRack));
      // That may leave it so few blocks that it would copy them all before one was rebuilt.
      AutoCloseable paused = drains.pauseCopies(leaving);
      assertThat(drains.tell("ecmend.drain.rebuilds=0")).isZero();
      drains.leave(leaving);
      Cluster.await("its count", () -> drains.report().at("/nodes/0/blocksLeft").asInt() > 0);
      assertThat(drains.tell("ecmend.drain.rebuilds=1")).isZero();
      Cluster.await("a rebuild", () -> drains.metric("BlocksRebuilt") > 0);
      paused.close();
      drains.assertDrained(leaving);

      for (LocatedBlock group : file.located().getLocatedBlocks()) {
        assertThat(group.getStorageTypes()).containsOnly(StorageType.ARCHIVE);
        assertThat(group).matches(DrainSitesIT::hasOneBlockInEachRack);
      }
    }
  }

  private static boolean hasOneBlockInEachRack(LocatedBlock group) {
    List<String> racks =
        Stream.of(group.getLocations())
            .filter(node -> node.isInService())
            .map(node -> node.getNetworkLocation())
            .toList();
    return racks.size() == 5 && new HashSet<>(racks).size() == 5;
  }

  @Test
  void nodesThatCannotCheckGetOnlyCopies() throws Exception {
    try (Drains drains = new Drains(4, conf -> {}, builder -> {})) {
      Configuration stock = new Configuration(drains.cluster.conf);
      stock.unset("dfs.datanode.plugins");
      drains.cluster.mini.startDataNodes(stock, 4, /* manageDfsDirs= */ true, null, null);
      drains.cluster.mini.waitActive();
      List<DataNode> without = new ArrayList<>(drains.cluster.mini.getDataNodes().subList(4, 8));
      DataNode leaving = without.get(0);
      drains.store(RS, 40, leaving);
      drains.leave(leaving);
      drains.assertDrained(leaving);

      assertThat(drains.report().get("rebuilders").asInt()).isEqualTo(4);
      assertThat(drains.metric("BlocksRebuilt"))
          .isPositive()
          .isEqualTo(drains.cluster.counter("EcReconstructionTasks"));
      assertThat(Cluster.counter("EcReconstructionTasks", without)).isZero();
    }
  }

  @Test
  void byDefaultTheDrainIsHadoops() throws Exception {
    try (Drains drains = new Drains(7, conf -> conf.unset("ecmend.drain.enabled"), builder -> {})) {
      DataNode leaving = drains.node(0);
      drains.store(RS, 12, leaving);
      drains.leave(leaving);
      Cluster.await(
          "the report", () -> drains.report().at("/nodes/0/heldUpBy").asText().equals("hook-off"));
      assertThat(drains.tell("ecmend.drain.rebuilds=2")).isNotZero();
      drains.awaitLeft(leaving);
      assertThat(drains.assertMovedAsTheyWere()).isEqualTo(12);
      assertThat(drains.cluster.counter("EcReconstructionTasks")).isZero();
    }
  }
}
