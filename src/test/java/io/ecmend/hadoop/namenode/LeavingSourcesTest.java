package io.ecmend.hadoop.namenode;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.SystemErasureCodingPolicies;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.junit.jupiter.api.Test;

class LeavingSourcesTest {
  /** Hadoop's repair would decode wrongly from a block and its second copy among the first k. */
  @Test
  void aLeavingSourceGoesLastButStaysBeforeSecondCopies() {
    DatanodeInfo[] nodes =
        DatanodeStorageInfo.toDatanodeInfos(DFSTestUtil.createDatanodeStorageInfos(5));
    BlockECReconstructionInfo order =
        new BlockECReconstructionInfo(
            new ExtendedBlock("pool", -16),
            nodes,
            DFSTestUtil.createDatanodeStorageInfos(1),
            new byte[] {0, 1, 3, 4, 1},
            new byte[0],
            SystemErasureCodingPolicies.getByName("RS-3-2-1024k"));
    assertThat(LeavingSources.last(order)).isSameAs(order);

    nodes[0].startDecommission();
    BlockECReconstructionInfo sent = LeavingSources.last(order);
    assertThat(sent.getLiveBlockIndices()).containsExactly(1, 3, 4, 0, 1);
    assertThat(sent.getSourceDnInfos())
        .containsExactly(nodes[1], nodes[2], nodes[3], nodes[0], nodes[4]);
    assertThat(sent.getExcludeReconstructedIndices()).isEmpty();
  }
}
