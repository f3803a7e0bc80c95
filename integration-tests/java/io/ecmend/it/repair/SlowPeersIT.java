package io.ecmend.it.repair;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.cli.Run;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.Orders;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A peer that is silent, slow or gone delays only the work that needs it, and only once. */
@Timeout(120)
class SlowPeersIT {
  private static final String CLAY = "CLAY27-6-3-1024k";
  private static final String RS = "RS-6-3-1024k";

  /** Longer than any test may take, so that none passes by waiting for a time-out. */
  private static final String NEVER = "600000";

  private final Cluster cluster = Cluster.shared();
  private final NodeQuirks quirks = new NodeQuirks(cluster);
  private final Faults faults = Faults.inject();
  private final CountDownLatch recovery = new CountDownLatch(1);
  private final AtomicInteger unanswered = new AtomicInteger();

  @AfterEach
  void restoreNodes() throws Exception {
    recovery.countDown();
    faults.close();
    quirks.close();
    Cluster.awaitNoThread("Sending block");
  }

  private void silence(int block) {
    faults.beforeServing =
        index -> {
          if (index == block && recovery.getCount() > 0) {
            unanswered.incrementAndGet();
            Uninterruptibles.awaitUninterruptibly(recovery);
          }
        };
  }

  /** Hadoop's reader never asks the last parity. Ours asks once, and may add a probe. */
  @ParameterizedTest
  @CsvSource({RS + ", 0, 0", CLAY + ", 1, 2"})
  void aClientLearnsOfASilentHelperOnce(String policy, int least, int most) throws Exception {
    try (StoredFile file = cluster.store(policy, 6 * MIB);
        FileSystem fs =
            cluster.client(
                "dfs.client.socket-timeout",
                NEVER,
                "dfs.client.hedged.read.threadpool.size",
                "2")) {
      file.lose(0);
      silence(8);
      for (int open = 0; open < 4; open++) {
        file.assertReads(fs, 0, MIB);
      }
      assertThat(unanswered).hasValueBetween(least, most);
    }
  }

  @Test
  void theSavingComesBackWithTheHelper() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        FileSystem fs = cluster.client("dfs.client.socket-timeout", NEVER)) {
      file.lose(0);
      silence(8);
      file.assertReads(fs, 0, MIB);
      assertThat(unanswered).hasValue(1);
      recovery.countDown();
      Cluster.await(
          "the cheap plan",
          () -> cluster.bytesServed(() -> file.assertReads(fs, 0, MIB)) < 3 * MIB);
    }
  }

  /** The first helper is the one that is asked what kind of checksum the group has. */
  @Test
  void aNodeThatAnswersNothingAtAllCostsNoTimeOut() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        FileSystem fs = cluster.client("dfs.client.socket-timeout", NEVER);
        AutoCloseable setting = cluster.setOnDataNodes(UnusualNodesIT.PATIENCE, NEVER)) {
      file.lose(0);
      quirks.beforeDiskReads(
          cluster.dataNode(file.replicas(1).get(0).node()),
          length -> {
            unanswered.incrementAndGet();
            Uninterruptibles.awaitUninterruptibly(recovery);
          });
      file.assertReads(fs, 0, MIB);
      assertThat(unanswered.getAndSet(0)).as("the inquiry and the read").isGreaterThan(1);
      file.repair();
      assertThat(unanswered).hasValueGreaterThan(1);
    }
  }

  @Test
  void hedgedReadsDecodeRoundALoneBlockThatIsSilent() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        FileSystem fs =
            cluster.client(
                "dfs.client.socket-timeout", NEVER,
                "dfs.client.hedged.read.threadpool.size", "2",
                "dfs.client.hedged.read.threshold.millis", "300")) {
      silence(2);
      file.assertReads(fs, 2 * MIB + 5, 4096);
      assertThat(unanswered).hasValue(1);
    }
  }

  @Test
  void verifyNamesALaggingBlockAsUnreadAndWaitsIfNoParityWouldBeLeft() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB)) {
      silence(3);
      JsonNode fault = verify(file).at("/faults/0");
      assertThat(fault.findValuesAsText("fault")).containsExactly("unreadable");
      assertThat(fault.findValuesAsText("index")).containsExactly("3");
      assertThat(unanswered).as("asked twice").hasValueGreaterThan(1);

      file.lose(0, 7);
      AtomicInteger late = new AtomicInteger();
      faults.beforeServing =
          index -> {
            if (index == 3 && late.incrementAndGet() > 0) {
              Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(1200));
            }
          };
      assertThat(verify(file).findValuesAsText("fault")).containsExactly("missing", "missing");
      assertThat(late).hasValue(1);
    }
  }

  @Test
  void verifyReadsABlockAgainAfterOneHiccup() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB)) {
      faults.beforeServing =
          index -> {
            if (index == 3 && unanswered.incrementAndGet() == 1) {
              Uninterruptibles.awaitUninterruptibly(recovery);
            }
          };
      assertThat(verify(file).get("faults")).isEmpty();
      assertThat(unanswered).hasValueGreaterThan(1);
    }
  }

  private JsonNode verify(StoredFile file) throws IOException {
    String timeOut = "-Ddfs.client.socket-timeout=" + NEVER;
    return Run.of("verify", "-fs", "" + cluster.fs.getUri(), timeOut, "" + file.path, "--json")
        .json();
  }

  @Test
  void aReadKeepsTheSavingWhenAllAreEquallySlow() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        FileSystem fs = cluster.client()) {
      file.lose(0);
      AtomicInteger pauses = new AtomicInteger();
      faults.beforeServing =
          index -> {
            pauses.incrementAndGet();
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(1500 + 30L * index));
          };
      assertThat(cluster.bytesServed(() -> file.assertReads(fs, 0, MIB))).isLessThan(3 * MIB);
      assertThat(pauses).hasValue(8);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {RS, CLAY})
  void aBlockThatMovesAfterTheOpenIsReadWhereItWent(String policy) throws Exception {
    try (StoredFile file = cluster.store(policy, 6 * MIB);
        FSDataInputStream in = cluster.fs.open(file.path)) {
      List<DataNode> elsewhere = Orders.spareNodes(cluster, file.groups().get(0), 1);
      Replica before = file.replicas(2).get(0);
      file.lose(2);
      BlockGroup group = file.groups().get(0);
      Orders.run(cluster, group, group.replicas(), new byte[0], elsewhere);
      file.awaitHealthy();
      assertThat(file.replicas(2)).hasSize(1).doesNotContain(before);
      long served =
          cluster.bytesServed(
              () -> {
                for (int read = 0; read < 32; read++) {
                  file.assertReads(in, 2 * MIB + read * 32_768, 4096);
                }
              });
      System.out.printf("%s after a move: %.2f%n", policy, served / (32.0 * 4096));
      assertThat(served / (32.0 * 4096)).isBetween(1.0, policy.equals(RS) ? 1.5 : 1.05);
    }
  }

  /** Without the service, this plan takes several requests of each helper. */
  @Test
  void oneHangUpLeavesTheRangeServiceInUse() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB)) {
      file.lose(0);
      Cluster.Work read = () -> file.assertReads(cluster.fs, 0, MIB);
      faults.beforeServing =
          index -> {
            if (index == 4 && unanswered.incrementAndGet() == 1) {
              throw new IllegalStateException("injected hang-up");
            }
          };
      try (FileSystem withoutKeptConnections = cluster.client()) {
        assertThat(cluster.requestsServed(() -> file.assertReads(withoutKeptConnections, 0, MIB)))
            .isGreaterThan(8);
      }
      assertThat(cluster.requestsServed(read)).isEqualTo(8);
    }
  }
}
