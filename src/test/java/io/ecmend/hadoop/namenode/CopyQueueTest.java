package io.ecmend.hadoop.namenode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.mockito.Mockito.mock;

import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.namenode.Order.State;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.EcmendVersions;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor.BlockTargetPair;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.ipc.Server;
import org.apache.hadoop.util.Time;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The backlog inside a real descriptor, as Hadoop's own methods see it. */
class CopyQueueTest {
  private static final int ROOM = 10;
  private static final long BROKEN = -999;
  private static final long SILENT = -998;

  private final DatanodeStorageInfo[] storages = DFSTestUtil.createDatanodeStorageInfos(3);
  private final DatanodeDescriptor node = storages[0].getDatanodeDescriptor();
  private final Backlog backlog = new Backlog(new HookStatus("test", 0));
  private final LongAdder failures = new LongAdder();
  private final List<Order> orders = new ArrayList<>();
  private Leaver leaver;

  /** Striped blocks have negative ids. */
  @BeforeEach
  void install() throws Exception {
    node.setAlive(true);
    node.startDecommission();
    NodeQueues queues = new NodeQueues(EcmendVersions.COPY_QUEUE);
    leaver = new Leaver(node, queues.monitor(node));
    queues.replace(
        node,
        stock ->
            new CopyQueue(leaver, backlog, this::adopt, () -> ROOM, new Failures(failures, "")));
  }

  private Optional<Order> adopt(BlockTargetPair copy) {
    if (copy.block.getBlockId() == BROKEN) {
      throw new NoSuchMethodError("other internals");
    } else if (copy.block.getBlockId() > 0) {
      return Optional.empty();
    }
    orders.add(new Order(copy, leaver, null, copy.block.getBlockId() != SILENT));
    return Optional.of(orders.get(orders.size() - 1));
  }

  private void order(int target, long... ids) {
    for (long id : ids) {
      node.addECBlockToBeReplicated(new Block(id), new DatanodeStorageInfo[] {storages[target]});
    }
  }

  private List<Long> heartbeat(int most) throws Exception {
    List<?> copies = (List<?>) MethodUtils.invokeMethod(node, true, "getECReplicatedCommand", most);
    return copies == null
        ? List.of()
        : copies.stream().map(copy -> ((BlockTargetPair) copy).block.getBlockId()).toList();
  }

  @Test
  void theNodeSeemsIdleUntilItsBacklogIsFull() throws Exception {
    order(1, -1, -2, -3, -4, -5, -6, -7, -8, -9);
    assertThat(node.getNumberOfECBlocksToBeReplicated()).isOne();
    order(1, -10);
    assertThat(node.getNumberOfECBlocksToBeReplicated()).isEqualTo(ROOM);
    assertThat(heartbeat(4)).containsExactly(-1L, -2L, -3L, -4L);
    assertThat(heartbeat(100)).hasSize(6);
    assertThat(heartbeat(100)).isEmpty();
  }

  @Test
  void anOrderThatTheHookFailsOnStaysHadoops() throws Exception {
    order(1, BROKEN);
    assertThat(failures.sum()).isOne();
    assertThat(heartbeat(4)).containsExactly(BROKEN);
  }

  @Test
  void anOrderForASilentTargetOnlyWaitsToBeWithdrawn() throws Exception {
    order(1, SILENT);
    assertThat(node.getNumberOfECBlocksToBeReplicated()).isZero();
    assertThat(heartbeat(4)).isEmpty();
    assertThat(backlog.end(backlog.toCheck.remove())).isTrue();
  }

  @Test
  void aHeartbeatKeepsNoSlotsForStripedBlocksInTheOthersTurn() {
    order(1, -1, -2, -3);
    Server.getCurCall().set(mock(Server.Call.class));
    try {
      leaver.takeTurns(false, 0, 30);
      assertThat(node.getNumberOfECBlocksToBeReplicated()).isEqualTo(3);
      leaver.takeTurns(true, 30, 30);
      assertThat(node.getNumberOfECBlocksToBeReplicated()).isZero();
    } finally {
      Server.getCurCall().remove();
    }
  }

  @Test
  void replicatedAndStripedBlocksTakeTurns() throws Exception {
    order(1, 1, 2, 3, -1, -2, -3);
    assertThat(heartbeat(4)).containsExactlyInAnyOrder(1L, 2L, -1L, -2L);
  }

  @Test
  void replicatedBlocksThatHaveWaitedInTheirOwnQueueGetATurn() throws Exception {
    order(1, -1, -2, -3);
    leaver.takeTurns(false, 0, 30);
    leaver.takeTurns(true, 29, 30);
    assertThat(heartbeat(1)).containsExactly(-1L);
    leaver.takeTurns(true, 30, 30);
    assertThat(heartbeat(1)).isEmpty();
    leaver.takeTurns(true, 60, 30);
    assertThat(heartbeat(1)).containsExactly(-2L);
  }

  @Test
  void whatIsSentBackGoesFirstAndThenWhatNobodyWouldRebuild() throws Exception {
    order(1, -1, -2);
    order(2, -3);
    backlog.member(storages[1].getDatanodeDescriptor().getDatanodeUuid()).calls = true;
    backlog.start(orders.get(1), List.of());
    backlog.takeBack(orders.get(1), State.SENT_BACK);
    assertThat(heartbeat(4)).containsExactly(-2L, -3L, -1L);
  }

  @Test
  void aTargetWhoseCallIsOverdueIsSentItsCopiesLast() throws Exception {
    order(1, -1, -2);
    order(2, -3, -4);
    backlog.member(storages[2].getDatanodeDescriptor().getDatanodeUuid()).calls = true;
    backlog.member(storages[1].getDatanodeDescriptor().getDatanodeUuid()).lateAt =
        Time.monotonicNow();
    assertThat(heartbeat(4)).containsExactly(-3L, -4L, -1L, -2L);
  }

  @Test
  void anOrderThatIsRepeatedAfterItsTimeOutIsCarriedOutOnce() throws Exception {
    order(1, -1, -2);
    backlog.start(orders.get(1), List.of());
    order(2, -1, -2);
    backlog.takeBack(orders.get(1), State.SENT_BACK);
    assertThat(heartbeat(4)).containsExactly(-1L, -2L);
  }

  @Test
  void aRebuildIsEndedOnceAndDoesNotComeBack() throws Exception {
    order(1, -1);
    Member helper = backlog.member("helper");
    backlog.start(orders.get(0), List.of(helper));
    assertThat(backlog.end(orders.get(0))).isTrue();
    assertThat(backlog.end(orders.get(0))).isFalse();
    backlog.takeBack(orders.get(0), State.SENT_BACK);
    assertThat(helper.helping).isZero();
    assertThat(heartbeat(4)).isEmpty();
  }

  @Test
  void aCancelledDrainOrAFailoverHandsOutNothing() throws Exception {
    order(1, -1, -2);
    node.stopDecommission();
    assertThat(heartbeat(4)).isEmpty();
    node.startDecommission();
    assertThat(heartbeat(1)).containsExactly(-1L);
    node.clearBlockQueues();
    assertThat(heartbeat(4)).isEmpty();
    assertThat(backlog.members()).isEmpty();
  }
}
