package io.ecmend.it.repair;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.Orders;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeTestUtils;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Repairs whose orders are odd, or whose helpers and targets fail on the way. A stripe is planned
 * again round a helper that dies, hangs or is corrupt, and a target that fails keeps no partial
 * block. Only missing blocks are rebuilt when an order has spare targets (HDFS-14768, HDFS-16776)
 * or busy sources (HDFS-16566), and an index that is listed twice counts once (HDFS-17970).
 * Validation stops a block that was decoded wrongly.
 */
@Tag("each-hadoop")
class RepairFaultsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final String FAILED = "EcFailedReconstructionTasks";
  private static final int SIX_CELLS = 6 * MIB;

  private final Cluster cluster = Cluster.shared();
  private final NodeQuirks quirks = new NodeQuirks(cluster);
  private final Faults faults = Faults.inject();

  @AfterEach
  void everyTaskGaveItsTransferSlotsBack() throws Exception {
    quirks.close();
    faults.close();
    assertThat(cluster.mini.getDataNodes()).allMatch(node -> node.getXmitsInProgress() == 0);
  }

  /** Hadoop's own task would write block 0, or garbage, to each spare target. */
  @Test
  void spareTargetsGetNothing() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE - 9)) {
      file.lose(4);
      List<DataNode> targets = order(file, file.replicas(0, 1, 2, 3, 5, 6), new byte[] {7, 8}, 3);
      assertThat(storedOn(file, targets)).containsExactly(4);
      file.awaitHealthy();
      file.assertBlocksAreOriginal();
    }
  }

  @Test
  void busyBlocksAreNotRebuilt() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE)) {
      file.lose(5);
      List<DataNode> targets = order(file, file.replicas(2, 3, 4, 6, 7, 8), new byte[] {0, 1}, 1);
      assertThat(storedOn(file, targets)).containsExactly(5);
      file.awaitHealthy();
      file.assertBlocksAreOriginal();
    }
  }

  @Test
  void aSourceListedTwiceCountsOnce() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE)) {
      file.lose(0);
      List<Replica> sources = new ArrayList<>(file.replicas(1, 2, 3, 4, 5));
      sources.add(0, sources.get(0));
      long failures = cluster.counter(FAILED);
      assertThat(storedOn(file, order(file, sources, new byte[] {6, 7, 8}, 1))).isEmpty();
      assertThat(cluster.counter(FAILED)).isEqualTo(failures + 1);

      sources.addAll(file.replicas(8));
      assertThat(storedOn(file, order(file, sources, new byte[] {6, 7}, 1))).containsExactly(0);
      file.awaitHealthy();
      file.assertBlocksAreOriginal();
    }
  }

  /** With blocks 0, 1, 2 and their local parity gone, only the other half's parity can be had. */
  @Test
  void whatCanBeRebuiltIsEvenIfTheRestIsLost() throws Exception {
    try (StoredFile file = cluster.store("XORLRC1-6-5-1024k", 6 * MIB)) {
      file.lose(0, 1, 2, 9, 10);
      List<DataNode> targets = order(file, file.replicas(3, 4, 5, 6, 7, 8), new byte[0], 1);
      assertThat(storedOn(file, targets)).containsExactly(10);
    }
  }

  @Test
  void aParityOfDataThatAShortFileLacksIsRebuiltWithoutHelpers() throws Exception {
    try (StoredFile file = cluster.store("PYRAMID-6-4-1024k", 70_000)) {
      file.lose(9);
      assertThat(cluster.bytesServed(file::repair)).isLessThan(1024);
    }
  }

  /** Chunks of 2 KiB do not line up with sub-packets, so each answer holds more than was asked. */
  @ParameterizedTest
  @CsvSource({"CRC32, 2048", "NULL, 512"})
  void theRebuiltBlockKeepsTheGroupsChecksum(DataChecksum.Type type, int chunk) throws Exception {
    Path path = new Path(cluster.directory(HASHTAG), "file");
    byte[] bytes = StoredFile.randomBytes(7 * MIB + 12_345);
    try (FSDataOutputStream out =
        cluster.fs.createFile(path).checksumOpt(new ChecksumOpt(type, chunk)).build()) {
      out.write(bytes);
    }
    try (StoredFile file = new StoredFile(cluster, path, bytes)) {
      var healthy = cluster.fs.getFileChecksum(path);
      file.lose(1);
      file.assertReads();
      file.repair();
      file.assertReads();
      assertThat(cluster.fs.getFileChecksum(path)).isEqualTo(healthy);
    }
  }

  @Test
  void aCorruptHelperIsReportedAndPlannedAround() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * SIX_CELLS, SIX_CELLS)) {
      file.lose(0);
      Replica bad = file.replicas(3).get(0);
      for (int offset = 2 * MIB; offset < 3 * MIB; offset += MIB / 16) {
        file.corrupt(bad, offset);
      }
      cluster.runRepairs();
      Cluster.await("the report", () -> file.replicas(3).isEmpty() && !file.replicas(0).isEmpty());
      file.repair();
    }
  }

  @Test
  void helpersThatDieInMidRepairArePlannedAround() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * SIX_CELLS, SIX_CELLS)) {
      file.lose(1);
      AtomicInteger refused = dieAfter(MIB / 2, file, 2, 6);
      file.repair();
      assertThat(refused).hasPositiveValue();
    }
  }

  @Test
  void aHelperThatHangsIsPlannedAround() throws Exception {
    CountDownLatch answer = new CountDownLatch(1);
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
        AutoCloseable setting =
            cluster.setOnDataNodes(
                "dfs.datanode.ec.reconstruction.stripedread.timeout.millis", "1500")) {
      file.lose(1);
      AtomicInteger waiting = new AtomicInteger();
      faults.beforeServing =
          index -> {
            if (index == 7) {
              waiting.incrementAndGet();
              Uninterruptibles.awaitUninterruptibly(answer);
              waiting.decrementAndGet();
            }
          };
      file.repair();
      assertThat(waiting).as("helpers that still hang").hasValue(1);
    } finally {
      answer.countDown();
    }
  }

  @Test
  void aRepairThatCannotGoOnLeavesNoPartialBlock() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * SIX_CELLS, SIX_CELLS)) {
      file.lose(1);
      dieAfter(MIB, file, 2, 6, 7);
      long failures = cluster.counter(FAILED);
      long written = cluster.counter("EcReconstructionBytesWritten");
      List<DataNode> targets = order(file, file.replicas(0, 2, 3, 4, 5, 6, 7, 8), new byte[0], 1);
      assertThat(cluster.counter(FAILED)).isEqualTo(failures + 1);
      assertThat(cluster.counter("EcReconstructionBytesWritten") - written).isBetween(1L, 5L * MIB);
      assertThat(storedOn(file, targets)).isEmpty();
    }
  }

  @Test
  void oneFailingTargetDoesNotStopTheOther() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * 3 * SIX_CELLS, 3 * SIX_CELLS)) {
      file.lose(1, 7);
      faults.failWrite = index -> index == 1;
      order(file, file.replicas(0, 2, 3, 4, 5, 6, 8), new byte[0], 2);
      Cluster.await("block 7", () -> !file.replicas(7).isEmpty());
      assertThat(file.replicas(1)).isEmpty();
      file.assertBlocksAreOriginal();
    }
  }

  @Test
  void validationStopsAWronglyDecodedBlock() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
        AutoCloseable setting =
            cluster.setOnDataNodes("dfs.datanode.ec.reconstruction.validation", "true")) {
      file.lose(2);
      faults.afterDecoding = cells -> cells[0].put(777_777, (byte) ~cells[0].get(777_777));
      long invalid = cluster.counter("EcInvalidReconstructionTasks");
      List<DataNode> targets = order(file, file.replicas(0, 1, 3, 4, 5, 6, 7, 8), new byte[0], 1);
      assertThat(cluster.counter("EcInvalidReconstructionTasks")).isEqualTo(invalid + 1);
      assertThat(storedOn(file, targets)).isEmpty();

      faults.afterDecoding = cells -> {};
      assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE).isLessThan(2.75);
    }
  }

  /** Helpers of these blocks break off after some bytes, and then refuse all requests. */
  private AtomicInteger dieAfter(long bytes, StoredFile file, int... indices) throws Exception {
    AtomicInteger refused = new AtomicInteger();
    Set<Integer> dead = ConcurrentHashMap.newKeySet();
    for (Replica replica : file.replicas(indices)) {
      AtomicLong sent = new AtomicLong();
      quirks.afterEachPacket(
          cluster.dataNode(replica.node()),
          count -> {
            if (sent.addAndGet(count) > bytes && dead.add(replica.index())) {
              throw new IllegalStateException("injected death of a helper");
            }
          });
    }
    faults.refuseRead = index -> dead.contains(index) && refused.incrementAndGet() > 0;
    return refused;
  }

  /** Hands a DataNode an order as if from the NameNode, and waits for it. Returns the targets. */
  private List<DataNode> order(StoredFile file, List<Replica> sources, byte[] busy, int targetCount)
      throws Exception {
    BlockGroup group = file.groups().get(0);
    List<DataNode> targets = Orders.spareNodes(cluster, group, targetCount);
    Orders.run(cluster, group, sources, busy, targets);
    return targets;
  }

  /** The indices of the group's blocks that these nodes have, in whatever state. */
  private static List<Integer> storedOn(StoredFile file, List<DataNode> nodes) throws IOException {
    BlockGroup group = file.groups().get(0);
    List<Integer> stored = new ArrayList<>();
    for (DataNode node : nodes) {
      for (int index = 0; index < group.blocks(); index++) {
        ExtendedBlock block = group.block(index);
        if (DataNodeTestUtils.fetchReplicaInfo(node, block.getBlockPoolId(), block.getBlockId())
            != null) {
          stored.add(index);
        }
      }
    }
    return stored;
  }
}
