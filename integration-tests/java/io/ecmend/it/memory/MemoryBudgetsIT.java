package io.ecmend.it.memory;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.memory.ClientMemory;
import io.ecmend.hadoop.metrics.BudgetMetrics;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.Orders;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Clients and repairs past their budgets: they wait or take less, and the bytes are right. It also
 * gives the figures for 500 open streams in {@code docs/tuning.md}.
 */
@Timeout(300)
class MemoryBudgetsIT {
  private static final String CLAY = "CLAY27-6-3-1024k";
  private static final String RS = "RS-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  @Test
  void fiveHundredStreamsFitInHalfAGibibyte() throws Exception {
    try (StoredFile healthy = cluster.store(CLAY, 6 * BLOCK_SIZE);
        StoredFile degraded = cluster.store(CLAY, 6 * BLOCK_SIZE)) {
      degraded.lose(0);
      Map<String, Long> seen = new HashMap<>();
      Matcher line =
          Pattern.compile("(?m)^(\\w+): (\\d+)$").matcher(holdStreams(healthy, degraded));
      while (line.find()) {
        seen.put(line.group(1), Long.valueOf(line.group(2)));
      }
      System.out.println("500 streams: " + seen);
      assertThat(seen.get("compared")).isGreaterThan(100L * MIB);
      for (String half : List.of("ReadAhead", "Reads")) {
        assertThat(seen.get(half + "LimitBytes")).isEqualTo(64 * MIB);
        assertThat(seen.get(half + "PeakBytes")).isBetween(16L * MIB, 64L * MIB);
      }
      assertThat(seen.get("ReadsUsedBytes")).isZero();
      assertThat(seen.get("heap")).isLessThan((128L + 64) * MIB);
      assertThat(seen.get("direct")).as("Hadoop's packet buffers").isLessThan(64L * MIB);
    }
  }

  @Test
  @Tag("long")
  void fiveHundredOfHadoopsStreamsDoNot() throws Exception {
    try (StoredFile stock = cluster.store(RS, 6 * BLOCK_SIZE)) {
      assertThatThrownBy(() -> holdStreams(stock, stock)).hasMessageContaining("OutOfMemoryError");
    }
  }

  private String holdStreams(StoredFile most, StoredFile tenth) throws Exception {
    return ChildJvm.run(
        "-Xmx512m",
        "-XX:+UseG1GC",
        "-XX:+ExitOnOutOfMemoryError",
        "-cp",
        ChildJvm.classPath(),
        ManyStreams.class.getName(),
        cluster.fs.makeQualified(most.path).toString(),
        cluster.fs.makeQualified(tenth.path).toString());
  }

  /** One block is known to be lost, and another is found out in mid-read. */
  @ParameterizedTest
  @ValueSource(strings = {"1", "300k", "5m", "24m"})
  void anyBudgetGivesTheRightBytes(String size) throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    try (StoredFile file = cluster.store(CLAY, 7 * MIB + 4321);
        FileSystem fs = cluster.client(ClientMemory.KEY, size);
        Faults faults = Faults.inject()) {
      file.lose(1);
      faults.refuseRead = index -> index == 4;
      List<Callable<Void>> readers = new ArrayList<>();
      for (int seed = 0; seed < 4; seed++) {
        Random random = new Random(seed);
        Cluster.Work reader = () -> readInPieces(file, fs, random);
        readers.add(reader::call);
      }
      for (Future<Void> reader : threads.invokeAll(readers)) {
        reader.get();
      }
      ClientMemory memory = ClientMemory.of(fs.getConf());
      assertThat(memory.readAhead().peak()).isLessThanOrEqualTo(memory.readAhead().limit());
      assertThat(memory.calls().peak()).isPositive();
      assertThat(memory.readAhead().used() + memory.calls().used()).isZero();
      Cluster.await("the buffers", () -> memory.lentBytes() == 0);
    } finally {
      threads.shutdown();
    }
  }

  private static void readInPieces(StoredFile file, FileSystem fs, Random random)
      throws IOException {
    try (FSDataInputStream in = fs.open(file.path)) {
      while (in.getPos() < file.bytes.length) {
        byte[] read = new byte[(int) Math.min(in.available(), 1L + random.nextInt(MIB / 2))];
        long at = in.getPos();
        in.readFully(read);
        file.assertRange(at, read);
        file.assertReads(in, random.nextInt(6 * MIB), 1 + random.nextInt(100_000));
      }
    }
  }

  @Test
  void aScanWithoutMemoryForReadAheadStillAsksEachBlockOnce() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * BLOCK_SIZE);
        FileSystem fs = cluster.client(ClientMemory.KEY, "200k")) {
      assertThat(cluster.requestsServed(() -> file.assertReads(fs))).isEqualTo(6);
      assertThat(ClientMemory.of(fs.getConf()).readAhead().peak()).isBetween(1L, 100L << 10);
    }
  }

  @Test
  void aStreamThatIsNeverClosedGivesItsShareBack() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 100_000);
        FileSystem fs = cluster.client(ClientMemory.KEY, "33m")) {
      ClientMemory memory = ClientMemory.of(fs.getConf());
      file.assertRange(0, fs.open(file.path).readNBytes(10));
      assertThat(memory.readAhead().used()).isPositive();
      Cluster.await(
          "the collector",
          () -> {
            System.gc();
            file.assertReads(fs);
            return memory.readAhead().used() == 0 && memory.lentBytes() == 0;
          });
    }
  }

  /** Block 8 cannot be spared in the one file, and is lost in the other. */
  @Test
  @Timeout(60)
  void readsThatWaitForAHelperLeaveMemoryForOtherFiles() throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    CountDownLatch recovery = new CountDownLatch(1);
    try (StoredFile stuck = cluster.store(CLAY, 6 * MIB);
        StoredFile other = cluster.store(CLAY, 6 * MIB);
        FileSystem fs = cluster.client(ClientMemory.KEY, "80m", "dfs.client.socket-timeout", "0");
        Faults faults = Faults.inject()) {
      stuck.lose(0, 1, 2);
      other.lose(0, 8);
      AtomicLong unanswered = new AtomicLong();
      faults.beforeServing =
          index -> {
            if (index == 8 && unanswered.incrementAndGet() > 0) {
              Uninterruptibles.awaitUninterruptibly(recovery);
            }
          };
      Cluster.Work read = () -> stuck.assertReads(fs, 0, MIB);
      List<Future<Void>> reads =
          Stream.generate(() -> threads.submit(read::call)).limit(12).toList();
      Cluster.await("the stall", () -> unanswered.get() > 0);
      Thread.sleep(500);
      other.assertReads(fs, 5000, 4096);
      assertThat(unanswered).as("reads that had memory").hasValueLessThan(12);
      assertThat(reads).noneMatch(Future::isDone);
      recovery.countDown();
      for (Future<Void> each : reads) {
        each.get();
      }
    } finally {
      recovery.countDown();
      threads.shutdown();
    }
  }

  @Test
  void aBadSizeFailsOnlyEcmendsFilesAndNamesTheSetting() throws Exception {
    try (StoredFile ours = cluster.store(CLAY, 1000);
        StoredFile stock = cluster.store(RS, 1000);
        FileSystem fs = cluster.client(ClientMemory.KEY, "plenty")) {
      stock.assertReads(fs);
      assertThatThrownBy(() -> ours.assertReads(fs))
          .isInstanceOf(IOException.class)
          .hasMessageContaining(ClientMemory.KEY);
    }
  }

  /** There are more orders than the DataNode has threads for repairs. */
  @Test
  void repairsThatWaitForMemoryKeepNoThreadFromHadoopsOwn() throws Exception {
    try (StoredFile ours = cluster.store(CLAY, 18 * MIB, 3 * MIB);
        StoredFile stock = cluster.store(RS, 6 * MIB)) {
      ours.lose(0);
      stock.lose(0);
      BlockGroup waiting = ours.groups().get(0);
      BlockGroup hadoops = stock.groups().get(0);
      List<DataNode> spare = new ArrayList<>(Orders.spareNodes(cluster, waiting, 9));
      spare.retainAll(Orders.spareNodes(cluster, hadoops, 9));
      List<DataNode> worker = spare.subList(0, 1);
      String source = "EcmendMemory-Repairs-" + worker.get(0).getXferPort();
      Budget budget = ((BudgetMetrics) DefaultMetricsSystem.instance().getSource(source)).budget();
      BlockGroup deleted = ours.groups().get(0);
      deleted.id().setNumBytes(Long.MAX_VALUE);
      long lent = Cluster.lentBytes();
      AtomicLong peak = new AtomicLong();

      long taken = budget.limit();
      budget.take(taken);
      try (Faults faults = Faults.inject();
          AutoCloseable setting =
              cluster.setOnDataNodes("dfs.datanode.ec.reconstruction.validation", "true")) {
        Orders.hand(cluster, waiting, waiting.replicas(), new byte[0], worker);
        for (int order = 0; order < 9; order++) {
          Orders.hand(cluster, deleted, deleted.replicas(), new byte[0], worker);
        }
        Orders.run(cluster, hadoops, hadoops.replicas(), new byte[0], worker);
        stock.awaitHealthy();
        Cluster.await("all ten orders to wait", () -> budget.waiting() == 10);

        faults.afterDecoding =
            cells -> peak.accumulateAndGet(Cluster.lentBytes() - lent, Math::max);
        taken -= 15 * MIB;
        budget.give(15 * MIB);
        ours.awaitHealthy();
        Cluster.await("the other orders", () -> budget.used() == budget.limit() - 15 * MIB);
      } finally {
        budget.give(taken);
      }
      ours.assertBlocksAreOriginal();
      assertThat(peak).as("one stripe at a time").hasValueBetween(MIB, 9L * MIB);
      assertThat(worker.get(0).getXmitsInProgress()).isZero();
    }
  }
}
