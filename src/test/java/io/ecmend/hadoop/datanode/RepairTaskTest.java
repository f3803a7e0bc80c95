package io.ecmend.hadoop.datanode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.mockito.Mockito.RETURNS_DEEP_STUBS;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.verify;
import static org.mockito.Mockito.when;

import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.Future;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.junit.jupiter.api.Test;

class RepairTaskTest {
  @Test
  void aRepairThatGetsNoThreadGivesBackItsMemoryAndItsTransferSlots() {
    Configuration conf = new Configuration(false);
    DataNode dataNode = mock(DataNode.class, RETURNS_DEEP_STUBS);
    when(dataNode.getConf()).thenReturn(conf);
    ErasureCodingPolicy policy = new ErasureCodingPolicy(new ECSchema("clay27", 6, 3), 1 << 20);
    BlockGroup group =
        new BlockGroup(new ExtendedBlock("pool", -16, 1000, 1), policy, List.of(), true);
    RepairOrder order = new RepairOrder(group, new BitSet(), List.of(), 3);
    Budget budget = new Budget(1 << 20);
    RepairTask task =
        new RepairTask(
            new Workshop(dataNode, Runnable::run, budget, () -> false),
            Engine.of(policy, conf).orElseThrow(),
            order);

    Future<?> result =
        task.runIn(
            repair -> {
              throw new OutOfMemoryError("unable to create native thread");
            });

    assertThat(result.isCancelled()).isTrue();
    assertThat(budget.peak()).isPositive();
    assertThat(budget.used()).isZero();
    verify(dataNode).decrementXmitsInProgress(3);
  }
}
