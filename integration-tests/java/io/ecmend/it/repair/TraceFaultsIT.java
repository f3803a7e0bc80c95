package io.ecmend.it.repair;

import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.ReedSolomon.repairBy;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.metrics.BudgetMetrics;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import io.ecmend.hadoop.transfer.TraceConnection;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.Orders;
import io.ecmend.it.fixture.RangeCaller;
import io.ecmend.it.fixture.ReedSolomon.Repairs;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.trace.Traces;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.server.datanode.BlockMetadataHeader;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.Heartbeats;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Traces need every helper. Whatever befalls one, the repair goes on from whole blocks. */
@Tag("each-hadoop")
class TraceFaultsIT {
  private static final String RS = "RS-6-3-1024k";
  private static final int BLOCK = 4 * MIB;

  private final Cluster cluster = Cluster.shared();
  private final NodeQuirks quirks = new NodeQuirks(cluster);
  private AutoCloseable setting;
  private StoredFile file;

  /** A block that the cheapest plan from whole blocks would use. */
  private Replica helper;

  private DataNode node;

  @BeforeEach
  void loseABlock() throws Exception {
    setting = repairBy(cluster, "traces");
    file = cluster.store(RS, 6 * BLOCK, BLOCK);
    helper = file.replicas(3).get(0);
    node = cluster.dataNode(helper.node());
    file.lose(0);
  }

  @AfterEach
  void restore() throws Exception {
    quirks.close();
    setting.close();
    file.close();
    Cluster.await("the buffers", () -> Cluster.lentBytes() == 0);
  }

  /** Returns the traffic, in blocks. */
  private double repairByFallingBack(Cluster.Work repair) throws Exception {
    Repairs repairs = Repairs.during(cluster, RS, repair);
    assertThat(repairs).isEqualTo(new Repairs(1, 0, 1, repairs.bytesServed()));
    return (double) repairs.bytesServed() / BLOCK;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"setting", "service", "memory", "replica", "threads", "bandwidth", "second loss"})
  void aHelperThatWillNotCostsNoTraffic(String lacking) throws Exception {
    Budget budget = ((BudgetMetrics) source("EcmendMemory-Ranges-")).budget();
    long taken = lacking.equals("memory") ? budget.limit() : 0;
    budget.overdraw(taken);
    try (Faults faults = Faults.inject()) {
      switch (lacking) {
        case "setting" -> node.getConf().set(ReedSolomonRepair.KEY, "whole");
        case "service" -> quirks.withoutRangeService(quirks.of(file.replicas(8)));
        case "replica" -> faults.refuseRead = index -> index == 8;
        case "threads" -> quirks.withoutThreads(quirks.of(file.replicas(8)));
        case "bandwidth" -> quirks.slow(quirks.of(file.replicas(8)), 4096);
        case "second loss" -> file.lose(7);
        default -> {}
      }
      assertThat(repairByFallingBack(file::repair)).isLessThan(6.06);
    } finally {
      budget.give(taken);
    }
  }

  @Test
  void aHelperThatNeverAnswersIsLeftOut() throws Exception {
    AtomicInteger connections = new AtomicInteger();
    quirks.silence(node, connections);
    assertThat(repairByFallingBack(file::repair)).isLessThan(6.06);
    assertThat(connections).hasPositiveValue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"hangs", "breaks"})
  void aHelperThatStopsInMidBlockLeavesTheRestToWholeBlocks(String fault) throws Exception {
    CountDownLatch released = new CountDownLatch(1);
    AtomicLong read = new AtomicLong();
    quirks.beforeDiskReads(
        node,
        length -> {
          if (read.addAndGet(length) > 5 * MIB / 2) {
            if (fault.equals("breaks")) {
              ExceptionUtils.rethrow(new IOException("injected"));
            }
            Uninterruptibles.awaitUninterruptibly(released);
          }
        });
    long fetched = cluster.counter("EcReconstructionBytesRead");
    try {
      repairByFallingBack(
          () -> {
            file.repair();
            released.countDown();
          });
    } finally {
      released.countDown();
    }
    // Two stripes from traces, most of a third in vain, and two from whole blocks.
    assertThat((double) (cluster.counter("EcReconstructionBytesRead") - fetched) / MIB)
        .isBetween(2 * 4.25 + 2 * 6, 3 * 4.25 + 2 * 6);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, BLOCK - 1})
  void aCorruptHelperIsReportedAndRebuiltInTurn(int offset) throws Exception {
    file.corrupt(helper, offset);
    repairByFallingBack(cluster::runRepairs);
    Cluster.await(
        "the rebuilt block and the report",
        () -> !file.replicas(0).isEmpty() && file.replicas(3).isEmpty());
    assertThat(Repairs.during(cluster, RS, file::repair).byTraces()).isOne();
  }

  /** Hadoop's own repair would build on block 3, and would not read block 8. */
  @ParameterizedTest
  @ValueSource(ints = {3, 8})
  void aBlockThatIsWrongUnderValidChecksumsDoesNotGetIntoAnother(int index) throws Exception {
    Replica wrong = file.replicas(index).get(0);
    Path block = file.blockFile(wrong);
    Path meta = Path.of(block + "_" + wrong.block().getGenerationStamp() + ".meta");
    byte[] bytes = Files.readAllBytes(block);
    byte[] sums = Files.readAllBytes(meta);
    bytes[2 * MIB + 100_001] ^= 0x55;
    DataChecksum.newDataChecksum(DataChecksum.Type.CRC32C, 512)
        .calculateChunkedSums(bytes, 0, bytes.length, sums, BlockMetadataHeader.getHeaderSize());
    Files.write(block, bytes);
    Files.write(meta, sums);
    repairByFallingBack(file::repair);
    assertThat(file.replicas(index)).as("a replica that passes its checksums").hasSize(1);
  }

  @Test
  void aHelperReportsItsCorruptBlockItself() throws Exception {
    file.corrupt(helper, 100_000);
    try (TraceConnection connection = connect(BLOCK)) {
      ByteBuffer traces = ByteBuffer.allocate(MIB);
      assertThatThrownBy(() -> fill(connection, traces)).isInstanceOf(ChecksumException.class);
      assertThat(traces.position()).as("the sound piece before it").isEqualTo(65536 / 4);
    }
    Cluster.await(
        "the report",
        () -> {
          Heartbeats.prompt(node);
          return file.replicas(3).isEmpty();
        });
  }

  @Test
  void aHelperThatHasLostItsChecksumsIsNotTrusted() throws Exception {
    file.corrupt(helper, 5);
    file.deleteChecksums(helper);
    repairByFallingBack(cluster::runRepairs);
    Cluster.await(
        "the rebuilt block and the report",
        () -> !file.replicas(0).isEmpty() && file.replicas(3).isEmpty());
    file.repair();
  }

  @Test
  void aHelperCountsWhatItSendsAndThrottlesWhatItReads() throws Exception {
    AtomicLong throttled = new AtomicLong();
    quirks.afterEachPacket(node, throttled::addAndGet);
    HookStatus service = (HookStatus) source("EcmendRanges-");
    long fromDisk = service.counter("TraceBytesRead").sum();
    long served =
        cluster.bytesServed(
            () -> {
              try (TraceConnection connection = connect(MIB + 1)) {
                fill(connection, ByteBuffer.allocate(MIB / 4 + 128));
              }
            });
    assertThat(served).isEqualTo(MIB / 4 + 128 + 17 * 69);
    assertThat(throttled).hasValue(MIB + 1);
    assertThat(service.counter("TraceBytesRead").sum() - fromDisk).isEqualTo((MIB / 512 + 1) * 516);
  }

  @Test
  void validationPassesARightCellAndStopsAWrongOne() throws Exception {
    AtomicBoolean spoils = new AtomicBoolean(true);
    BlockGroup group = file.groups().get(0);
    long invalid = cluster.counter("EcInvalidReconstructionTasks");
    try (AutoCloseable validation =
            cluster.setOnDataNodes("dfs.datanode.ec.reconstruction.validation", "true");
        Faults faults = Faults.inject()) {
      faults.afterDecoding =
          cells -> cells[0].put(77, (byte) (cells[0].get(77) ^ (spoils.get() ? 1 : 0)));
      List<DataNode> target = Orders.spareNodes(cluster, group, 1);
      Orders.run(cluster, group, group.replicas(), new byte[0], target);
      assertThat(cluster.counter("EcInvalidReconstructionTasks")).isEqualTo(invalid + 1);
      assertThat(file.replicas(0)).isEmpty();
      spoils.set(false);
      assertThat(Repairs.during(cluster, RS, file::repair).byTraces()).isOne();
    }
  }

  private TraceConnection connect(long end) throws IOException {
    RangeCaller caller = new RangeCaller(cluster, file, helper.index());
    TraceConnection connection =
        new TraceConnection(caller.dialer, helper, new Traces(List.of(1, 6)), 65536, end);
    connection.open();
    return connection;
  }

  private static void fill(TraceConnection connection, ByteBuffer traces) throws IOException {
    while (traces.hasRemaining()) {
      connection.read(traces);
    }
  }

  private MetricsSource source(String kind) {
    return DefaultMetricsSystem.instance().getSource(kind + node.getXferPort());
  }
}
