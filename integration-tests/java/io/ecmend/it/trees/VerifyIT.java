package io.ecmend.it.trees;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.Trees.alter;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Policies;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * {@code ecmend verify} passes healthy files, names a block that was altered along with its
 * checksums, says where the code cannot tell, and changes nothing.
 */
class VerifyIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  private Run verify(Object... words) {
    Stream<Object> start = Stream.of("verify", "-fs", cluster.fs.getUri());
    return Run.of(
        Stream.concat(start, Stream.of(words)).map(Object::toString).toArray(String[]::new));
  }

  private JsonNode onlyFault(StoredFile file) throws IOException {
    Run run = verify(file.path, "--json");
    assertThat(run.exit()).isEqualTo(Exit.FAULT);
    assertThat(run.json().get("faults")).hasSize(1);
    return run.json().at("/faults/0");
  }

  private static List<String> badBlocks(JsonNode group) {
    List<String> bad = new ArrayList<>();
    group.get("badBlocks").forEach(b -> bad.add(b.get("index") + " " + b.get("fault").asText()));
    return bad;
  }

  @ParameterizedTest
  @ValueSource(strings = {HASHTAG, "LESS4-10-4-1024k", "RS-6-3-1024k", "XOR-2-1-1024k"})
  void healthyFilesOfAnyLengthHaveNoFaults(String policy) throws Exception {
    int k = Policies.parse(policy).getNumDataUnits();
    for (int length : new int[] {0, 1, MIB + 1, k * MIB + 70_001, k * BLOCK_SIZE + 5000}) {
      try (StoredFile file = cluster.store(policy, length)) {
        Run run = verify(file.path.getParent(), "--json");
        assertThat(run.exit()).as(run.out()).isEqualTo(Exit.OK);
        assertThat(run.json().get("bytes").asInt()).isEqualTo(length);
        assertThat(run.json().get("files").asInt()).isEqualTo(1);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({HASHTAG + ",7", "LESS3-6-3-1024k,0", "PYRAMID-6-4-1024k,9", "RS-6-3-1024k,8"})
  void namesABlockThatWasAlteredWithItsChecksums(String policy, int index) throws Exception {
    try (StoredFile file = cluster.store(policy, 6 * MIB + 70_001)) {
      Replica replica = file.replicas(index).get(0);
      // In the last cell's tail, but not in the last chunk, whose checksum the DataNode remembers.
      alter(file, replica, MIB + 69_500);
      JsonNode group = onlyFault(file);
      assertThat(badBlocks(group)).containsExactly(index + " altered");
      assertThat(group.at("/badBlocks/0/dataNode").asText())
          .endsWith(":" + replica.node().getXferPort());
      assertThat(group.get("margin").asInt()).isEqualTo(2);
    }
  }

  @Test
  void goesOnPastBadGroupsAndPathsAndChangesNothing() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 13 * BLOCK_SIZE)) {
      file.corrupt(file.replicas(2).get(0), 5);
      alter(file, file.replicas(6).get(2), 5);
      List<Replica> before = file.replicas(2, 6);
      cluster.fs.setTimes(file.path, -1, 1000);

      Run run = verify("/no/such/path", file.path, "--json");
      assertThat(run.exit()).isEqualTo(Exit.FAULT);
      assertThat(run.json().get("groups").asInt()).isEqualTo(3);
      assertThat(run.json().get("faults"))
          .map(VerifyIT::badBlocks)
          .containsExactly(List.of("2 checksum"), List.of("6 altered"));
      assertThat(run.json().at("/errors/0/path").asText()).isEqualTo("/no/such/path");

      assertThat(cluster.fs.getFileStatus(file.path).getAccessTime()).isEqualTo(1000);
      assertThat(file.replicas(2, 6)).containsExactlyInAnyOrderElementsOf(before);
    }
  }

  @Test
  void recoverabilityFollowsTheCodeAndNotTheCount() throws Exception {
    try (StoredFile file = cluster.store("PYRAMID-6-4-1024k", 6 * MIB)) {
      file.lose(0, 1, 2);
      JsonNode group = onlyFault(file);
      assertThat(badBlocks(group)).containsExactly("0 missing", "1 missing", "2 missing");
      assertThat(group.get("recoverable").asBoolean()).isTrue();
      assertThat(group.get("margin").asInt(-1)).isZero();

      file.lose(6);
      assertThat(file.groups().get(0).replicas()).hasSize(6);
      assertThat(onlyFault(file).get("recoverable").asBoolean(true)).isFalse();
      assertThat(verify(file.path).out()).contains("NOT RECOVERABLE");
    }
  }

  @Test
  void saysSoWhereTheCodeCannotNameTheBlock() throws Exception {
    try (StoredFile file = cluster.store("XOR-2-1-1024k", 2 * MIB)) {
      alter(file, file.replicas(1).get(0), 5);
      JsonNode group = onlyFault(file);
      assertThat(group.get("suspects").toString()).isEqualTo("[0,1,2]");
      assertThat(group.get("recoverable").isNull()).isTrue();
    }
  }

  @Test
  void aReplicaThatCannotBeReadCountsAsLost() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      Files.write(file.blockFile(file.replicas(4).get(0)), new byte[512]);
      JsonNode group = onlyFault(file);
      assertThat(badBlocks(group)).singleElement().asString().startsWith("4 ");
      assertThat(group.get("margin").asInt()).isEqualTo(2);
    }
  }

  @Test
  void saysWhatItDidNotCheck() throws Exception {
    try (StoredFile file = cluster.store("RS-LEGACY-6-3-1024k", 1);
        FSDataOutputStream open =
            cluster.fs.createFile(file.path.suffix("-open")).ecPolicyName("RS-6-3-1024k").build()) {
      open.write(new byte[MIB]);
      cluster.fs.createFile(file.path.suffix("-plain")).replicate().build().close();
      Run run = verify(file.path + "*");
      assertThat(run.exit()).isEqualTo(Exit.OK);
      assertThat(run.out())
          .contains("rs-legacy", "still being written", "1 file without erasure coding");
    }
    assertThat(verify("/no/such/path").exit()).isEqualTo(Exit.ERROR);
  }
}
