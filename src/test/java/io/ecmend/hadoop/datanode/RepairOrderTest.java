package io.ecmend.hadoop.datanode;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.catalog.Codecs;
import io.ecmend.code.Subsets;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.plan.Planner;
import java.util.BitSet;
import java.util.List;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.SystemErasureCodingPolicies;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.junit.jupiter.api.Test;

/** Block 0 of a 6+3 group is rebuilt, which can do without two of the other eight. */
class RepairOrderTest {
  private final Planner planner = Codecs.RS.planner(6, 3);
  private final BitSet lost = Subsets.of(0);
  private final DatanodeInfo[] nodes =
      DatanodeStorageInfo.toDatanodeInfos(DFSTestUtil.createDatanodeStorageInfos(8));

  private RepairOrder order(int... busy) {
    BlockGroup group =
        BlockGroup.of(
            new ExtendedBlock("pool", -16, 6 << 20, 1),
            SystemErasureCodingPolicies.getByName("RS-6-3-1024k"),
            new byte[] {1, 2, 3, 4, 5, 6, 7, 8},
            nodes,
            /* complete= */ true);
    return new RepairOrder(group, Subsets.of(busy), List.of(), 1);
  }

  @Test
  void aLeavingSourceIsSparedIfThatLeavesRoomForTheBusyOnes() {
    nodes[0].startDecommission();
    assertThat(order(5).needlessBusySources(planner, lost))
        .extracting(Replica::index)
        .containsExactly(1, 5);
    assertThat(order(5, 6).needlessBusySources(planner, lost))
        .extracting(Replica::index)
        .containsExactly(5, 6);
  }

  @Test
  void aDrainSparesAsManyAsItCan() {
    assertThat(order(1, 2, 3).withOnlyNeedlessBusy(planner, lost).busy())
        .isEqualTo(Subsets.of(1, 2));
  }
}
