package io.ecmend.it.compat;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.cli.Run;
import io.ecmend.code.Subsets;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.BitSet;
import java.util.Random;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.tools.DebugAdmin;
import org.apache.hadoop.test.GenericTestUtils.LogCapturer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A cluster and a client that have the jar but none of the settings: right, or refused. */
@Tag("each-hadoop")
@Tag("each-java")
class JarAloneIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final int LENGTH = 6 * MIB + 2 * MIB + 54_321;

  private static Cluster cluster;

  @BeforeAll
  static void start() {
    cluster =
        new Cluster(10, conf -> conf.setBoolean("dfs.datanode.ec.reconstruction.validation", true));
    assertThat(cluster.fs).isExactlyInstanceOf(DistributedFileSystem.class);
  }

  @AfterAll
  static void stop() throws IOException {
    cluster.close();
  }

  @ParameterizedTest
  @CsvSource({
    "HASHTAG9-6-3-1024k, 0",
    "HASHTAG9-6-3-1024k, 2",
    "HASHTAG9-6-3-1024k, 5",
    "HASHTAG9-6-3-1024k, 6",
    "HASHTAG6-6-3-1024k, 1",
    "PIGGYBACK-6-3-1024k, 2",
    "PYRAMID-6-4-1024k, 4",
    "TWOCLASS-5-5-1024k, 3"
  })
  void oneLostDataBlockOrFirstParityReadsAndRebuilds(String policy, int block) throws Exception {
    try (StoredFile file = cluster.store(policy, LENGTH)) {
      file.lose(block);
      file.assertReads();
      assertThat(refusedPreads(file, new Random(block))).isZero();
      file.repair();
    }
  }

  @Test
  void everyLossOfTwoOrThreeIsReadRightOrRefused() throws Exception {
    int cell = 64 << 10;
    String policy = cluster.addPolicy("hashtag9", 6, 3, cell);
    Random random = new Random(1);
    int refused = 0;
    for (int losses = 2; losses <= 3; losses++) {
      for (BitSet lost : Subsets.ofSize(9, losses)) {
        if (random.nextInt(5) == 0) {
          try (StoredFile file = cluster.store(policy, 20 * cell + 999)) {
            file.lose(lost.stream().toArray());
            int count = refusedPreads(file, random);
            int lostData = lost.get(0, 6).cardinality();
            if (lostData == 0 || (lostData == 1 && !lost.get(6))) {
              assertThat(count).as("refusals with %s lost", lost).isZero();
            }
            refused += count;
          }
        }
      }
    }
    assertThat(refused).isPositive();
  }

  /** Checks every read that succeeds, and the message of every other. */
  private static int refusedPreads(StoredFile file, Random random) throws IOException {
    int refused = 0;
    try (FSDataInputStream in = cluster.fs.open(file.path)) {
      for (int i = 0; i < 8; i++) {
        byte[] read = new byte[1 + random.nextInt(file.bytes.length / 4)];
        int offset = random.nextInt(file.bytes.length - read.length);
        try {
          in.readFully(offset, read);
          file.assertRange(offset, read);
        } catch (IOException e) {
          assertThat(e).hasMessageContaining("fs.hdfs.impl");
          refused++;
        }
      }
    }
    return refused;
  }

  @ParameterizedTest
  @CsvSource({
    "HASHTAG9-6-3-1024k, 0, 1",
    "HASHTAG9-6-3-1024k, 3, 6",
    "HASHTAG9-6-3-1024k, 7, 7",
    "LESS3-6-3-1024k, 0, 0",
    "LESS3-6-3-1024k, 6, 6"
  })
  void otherRepairsAreRefusedAndLeaveNoBlock(String policy, int one, int other) throws Exception {
    LogCapturer log = LogCapturer.captureLogs(DataNode.LOG);
    try (StoredFile file = cluster.store(policy, LENGTH)) {
      file.lose(one, other);
      long failures = cluster.counter("EcFailedReconstructionTasks");
      cluster.runRepairs();
      assertThat(cluster.counter("EcFailedReconstructionTasks")).isEqualTo(failures + 1);
      assertThat(log.getOutput()).contains("RepairPlugin to dfs.datanode.plugins");
      assertThat(file.replicas(one, other)).isEmpty();
      if (one < 6) {
        assertThatThrownBy(file::assertReads)
            .isInstanceOf(IOException.class)
            .hasMessageContaining("fs.hdfs.impl");
      }
    } finally {
      log.stopCapturing();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {HASHTAG, "LESS3-6-3-1024k"})
  void verifyEcSaysWhyItCannotJudge(String policy) throws Exception {
    assertThat(verifyEc(policy, 1))
        .contains("cannot judge", "ecmend verify")
        .doesNotContain("not match");
  }

  @Test
  void verifyEcJudgesCodesWithoutSubPackets() throws Exception {
    assertThat(verifyEc("PYRAMID-6-4-1024k", 0)).doesNotContain("ERROR");
  }

  private static String verifyEc(String policy, int expectedStatus) throws Exception {
    PrintStream original = System.err;
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    try (StoredFile file = cluster.store(policy, LENGTH)) {
      System.setErr(Run.printing(errors));
      String[] args = {"verifyEC", "-file", file.path.toString()};
      assertThat(new DebugAdmin(cluster.conf).run(args)).isEqualTo(expectedStatus);
    } finally {
      System.setErr(original);
    }
    return errors.toString(StandardCharsets.UTF_8);
  }
}
