package io.ecmend.it.repair;

import static io.ecmend.it.fixture.Busy.descriptor;
import static io.ecmend.it.fixture.Busy.makeBusy;
import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Orders;
import io.ecmend.it.fixture.StoredFile;
import java.util.List;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.Heartbeats;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The NameNode plugin, at Hadoop's default limits. It adds the sound replicas of busy nodes back to
 * an order, and a repair uses them only where that saves traffic.
 */
@Tag("each-hadoop")
class BusyHelpersIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest(name = "{0}, block {1}")
  @CsvSource({"RS-6-3-1024k, 0, 6.1, 0", HASHTAG + ", 0, 2.75, 0.7", HASHTAG + ", 8, 6.1, 0"})
  void busyNodesServeOnlyWhereThatSaves(String policy, int lost, double all, double byBusy)
      throws Exception {
    try (StoredFile file = cluster.store(policy, 6 * BLOCK_SIZE);
        AutoCloseable backlog = makeBusy(cluster, file.replicas(1, 4))) {
      file.lose(lost);
      List<DataNode> busy =
          file.replicas(1, 4).stream().map(replica -> cluster.dataNode(replica.node())).toList();
      long before = Cluster.counter("BytesRead", busy);
      assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE).isLessThan(all);
      assertThat((double) (Cluster.counter("BytesRead", busy) - before) / BLOCK_SIZE)
          .isLessThanOrEqualTo(byBusy);
    }
  }

  @Test
  void onlySoundReplicasAreAddedAndTheRestOfTheOrderStays() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      file.lose(0);
      List<Replica> sources = file.replicas(3, 4, 5, 6, 7, 8);
      byte[] busy = {1, 2};
      BlockGroup group = file.groups().get(0);
      List<DataNode> one = Orders.spareNodes(cluster, group, 1);
      BlockECReconstructionInfo order = Orders.of(cluster, group, sources, busy, one);

      BlockECReconstructionInfo wider = deliver(order);
      assertThat(wider.getLiveBlockIndices())
          .startsWith(order.getLiveBlockIndices())
          .contains(1, 2);
      assertThat(wider.getSourceDnInfos()).startsWith(order.getSourceDnInfos()).hasSize(8);
      assertThat(wider.getExcludeReconstructedIndices()).isEqualTo(busy);
      assertThat(wider.getTargetStorageIDs()).isEqualTo(order.getTargetStorageIDs());

      List<DataNode> two = Orders.spareNodes(cluster, group, 2);
      assertThat(deliver(Orders.of(cluster, group, sources, busy, two)).getSourceDnInfos())
          .as("with the targets, no more than a DataNode accepts")
          .hasSize(7);

      BlockECReconstructionInfo broken = Orders.of(cluster, group, sources, new byte[] {-1}, one);
      assertThat(deliver(broken)).isSameAs(broken);

      Replica corrupt = file.replicas(1).get(0);
      file.reportIfStillCorrupt(corrupt);
      assertThat(deliver(order).getLiveBlockIndices()).contains(2).doesNotContain(1);

      DatanodeDescriptor silent =
          descriptor(cluster, file.replicas(2).get(0).node().getDatanodeUuid());
      assertThat(
              deliver(
                  order,
                  () -> silent.setLastUpdateMonotonic(silent.getLastUpdateMonotonic() - 40_000)))
          .isSameAs(order);
      Heartbeats.prompt(cluster.dataNode(silent));
      Cluster.await("the node's heartbeat", () -> !silent.isStale(30_000));
    }
  }

  private BlockECReconstructionInfo deliver(BlockECReconstructionInfo order) throws Exception {
    return deliver(order, () -> {});
  }

  /** Passes an order through its target's queue, while no heartbeat can come between. */
  private BlockECReconstructionInfo deliver(BlockECReconstructionInfo order, Cluster.Work first)
      throws Exception {
    DatanodeDescriptor target = descriptor(cluster, order.getTargetDnInfos()[0].getDatanodeUuid());
    cluster.mini.getNamesystem().writeLock();
    try {
      first.run();
      Object queue = FieldUtils.readField(target, "ecBlocksToBeErasureCoded", true);
      MethodUtils.invokeMethod(queue, true, "offer", order);
      return target.getErasureCodeCommand(1).get(0);
    } finally {
      cluster.mini.getNamesystem().writeUnlock();
    }
  }
}
