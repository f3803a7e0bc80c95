package io.ecmend.it.repair;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.ecmend.hadoop.memory.BufferPool;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.kernel.Kernels;
import java.lang.management.ManagementFactory;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import javax.management.ObjectName;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Our repairs keep Hadoop's accounts as its own do, add ours, and take bounded memory. */
class RepairAccountingIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();
  private final Faults faults = Faults.inject();

  @AfterEach
  void removeFaultsAndThrottles() throws Exception {
    faults.close();
    setThrottles(null, null);
  }

  @Test
  void countersThrottlesAndXmitsAreThoseOfReedSolomon() throws Exception {
    Map<String, Long> stock = accounts("RS-6-3-1024k");
    Map<String, Long> ours = accounts(HASHTAG);
    for (String same :
        List.of("EcReconstructionTasks", "EcReconstructionBytesWritten", "written", "xmits")) {
      assertThat(ours.get(same)).as(same).isPositive().isEqualTo(stock.get(same));
    }
    assertThat(ours.get("EcReconstructionRemoteBytesRead"))
        .isEqualTo(stock.get("EcReconstructionRemoteBytesRead"));
    assertThat(stock.get("read")).isEqualTo(stock.get("EcReconstructionBytesRead"));
    assertThat(ours.get("read")).isEqualTo(ours.get("EcReconstructionBytesRead"));
    assertThat((double) ours.get("read") / BLOCK_SIZE).isCloseTo(2.667, withinPercentage(1));
    assertThat(ours.get("EcDecodingTimeNanos")).isPositive();
  }

  /** What one repair adds to the counters, asks of the throttles, and holds of the xmits. */
  private Map<String, Long> accounts(String policy) throws Exception {
    List<String> counters =
        List.of(
            "EcReconstructionTasks",
            "EcReconstructionBytesRead",
            "EcReconstructionRemoteBytesRead",
            "EcReconstructionBytesWritten",
            "EcDecodingTimeNanos");
    Meter read = new Meter();
    Meter written = new Meter();
    setThrottles(read, written);
    AtomicLong xmits = new AtomicLong();
    // Hadoop adds the xmits just after it has queued the task.
    faults.beforeStripe =
        () -> {
          Cluster.await("xmits", () -> xmitsInProgress() > 0);
          xmits.set(xmitsInProgress());
        };
    Map<String, Long> accounts = new HashMap<>();
    try (StoredFile file = cluster.store(policy, 6 * BLOCK_SIZE)) {
      file.lose(3);
      counters.forEach(name -> accounts.put(name, -cluster.counter(name)));
      file.repair();
      counters.forEach(name -> accounts.merge(name, cluster.counter(name), Long::sum));
    }
    assertThat(xmitsInProgress()).isZero();
    accounts.putAll(
        Map.of("read", read.bytes.get(), "written", written.bytes.get(), "xmits", xmits.get()));
    return accounts;
  }

  private int xmitsInProgress() {
    return cluster.mini.getDataNodes().stream().mapToInt(DataNode::getXmitsInProgress).sum();
  }

  private void setThrottles(Meter read, Meter written) throws IllegalAccessException {
    for (DataNode node : cluster.mini.getDataNodes()) {
      FieldUtils.writeField(node, "ecReconstuctReadThrottler", read, true);
      FieldUtils.writeField(node, "ecReconstuctWriteThrottler", written, true);
    }
  }

  /** A throttle that counts and never sleeps. */
  private static final class Meter extends DataTransferThrottler {
    final AtomicLong bytes = new AtomicLong();

    Meter() {
      super(1);
    }

    @Override
    public synchronized void throttle(long count) {
      bytes.addAndGet(count);
    }
  }

  @Test
  void jmxShowsRepairsAndDegradedReadsByPolicy() throws Exception {
    int cell = 36 << 10;
    String policy = cluster.addPolicy("hashtag9", 6, 3, cell);
    try (StoredFile file = cluster.store(policy, 12 * cell, 2 * cell);
        var in = cluster.fs.open(file.path)) {
      file.lose(0);
      in.readFully(0, new byte[cell]);
      file.repair();
      file.lose(8);
      file.repair();
    }
    var server = ManagementFactory.getPlatformMBeanServer();
    ObjectName name =
        server
            .queryNames(new ObjectName("Hadoop:name=Ecmend-" + policy + ",*"), null)
            .iterator()
            .next();
    long block = 2L * cell;
    Map<String, Object> expected =
        Map.of(
            "Repairs",
            2L,
            "FailedRepairs",
            0L,
            "FullDecodeRepairs",
            1L,
            "RepairBytesRead",
            block * 8 / 3 + 6 * block,
            "RepairBytesSaved",
            block * 10 / 3,
            "DegradedReads",
            1L,
            "DegradedBytesRead",
            cell * 8L / 3,
            "DegradedBytesSaved",
            cell * 10L / 3,
            "tag.Kernel",
            Kernels.fastest().name());
    // The metrics system caches what it shows for a second.
    Cluster.await("fresh metrics", () -> server.getAttribute(name, "Repairs").equals(2L));
    for (var attribute : expected.entrySet()) {
      assertThat(server.getAttribute(name, attribute.getKey()))
          .as(attribute.getKey())
          .isEqualTo(attribute.getValue());
    }
  }

  @Test
  void aBlockTenTimesAsLongTakesTheSameMemory() throws Exception {
    long usual = peakMemory(HASHTAG, 6, BLOCK_SIZE, 0);
    assertThat(peakMemory(HASHTAG, 6, 10 * BLOCK_SIZE, 0)).isEqualTo(usual);
    long widest = peakMemory("HASHTAG16-12-4-1024k", 12, BLOCK_SIZE, 0, 5, 9, 14);
    System.out.printf("buffers of one repair: %d MiB; at most %d MiB%n", usual / MIB, widest / MIB);
    assertThat(usual).isGreaterThan(MIB);
    assertThat(widest).isLessThanOrEqualTo(64L * MIB);
  }

  /** Sampled after each decode, when the next stripe is in memory too. */
  private long peakMemory(String policy, int k, int blockSize, int... lost) throws Exception {
    AtomicLong peak = new AtomicLong();
    try (StoredFile file = cluster.store(policy, k * blockSize, blockSize);
        AutoCloseable setting =
            cluster.setOnDataNodes("dfs.datanode.ec.reconstruction.validation", "true")) {
      file.lose(lost);
      long idle = BufferPool.lentBytes();
      faults.afterDecoding =
          cells -> peak.accumulateAndGet(BufferPool.lentBytes() - idle, Math::max);
      file.repair();
      assertThat(BufferPool.lentBytes()).isEqualTo(idle);
    }
    return peak.get();
  }
}
