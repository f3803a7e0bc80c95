package io.ecmend.it.trees;

import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.Trees.HASHTAG;
import static io.ecmend.it.fixture.Trees.RS;
import static io.ecmend.it.fixture.Trees.ecmend;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import io.ecmend.it.fixture.Watched;
import java.io.File;
import java.nio.file.Files;
import java.security.PrivilegedAction;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code verify --repair}, and a {@code verify} that stops and goes on. */
class MendIT {
  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest
  @CsvSource({HASHTAG + ", 2", RS + ", 7", "LESS4-10-4-1024k, 12"})
  @Tag("each-java")
  void anAlteredBlockIsKeptAndRebuilt(String policy, int index) throws Exception {
    try (StoredFile file = cluster.store(policy, 7 * MIB)) {
      Replica altered = file.replicas(index).get(0);
      Trees.alter(file, altered, 12_345);
      byte[] stored = Files.readAllBytes(file.blockFile(altered));
      java.nio.file.Path old = file.blockFile(altered);
      long syncs = cluster.counter("FsyncCount");
      Path keep = new Path(file.path.getParent(), "kept");
      Watched.Step killer =
          (call, arguments) -> {
            if (call.equals("addBlock")) {
              throw new Watched.Killed();
            }
          };
      Watched.ecmend(cluster, killer, "verify", file.path, "--repair", "--keep", keep);
      assertThat(cluster.fs.listStatus(keep)).as("what a killed run leaves").hasSize(1);

      CompletableFuture<Run> command =
          CompletableFuture.supplyAsync(
              () -> ecmend(cluster, "verify", file.path, "--repair", "--keep", keep, "--json"));
      Cluster.await("the report", () -> file.replicas(index).isEmpty());
      Run run = rebuildFor(command);
      assertThat(run.out()).doesNotContain("has yet to delete");
      assertThat(old).doesNotExist();
      assertThat(cluster.fs.listStatus(keep)).hasSize(1);
      assertThat(cluster.counter("FsyncCount"))
          .as("the kept block's replicas")
          .isEqualTo(syncs + 3);
      assertThat(run.exit()).as(run.out()).isEqualTo(Exit.OK);
      assertThat(run.json().at("/repairs/0/mended").asBoolean()).isTrue();
      assertThat(Trees.read(cluster.fs, new Path(run.json().at("/repairs/0/kept/0").asText())))
          .isEqualTo(stored);
      file.assertBlocksAreOriginal();
      file.assertReads();
    }
  }

  /** Does the NameNode's background work for a command that has reported its blocks. */
  private Run rebuildFor(CompletableFuture<Run> command) throws Exception {
    cluster.runRepairs();
    Cluster.await(
        "the command",
        () -> {
          BlockManagerTestUtil.computeInvalidationWork(cluster.blockManager());
          cluster.promptHeartbeats();
          return command.isDone();
        });
    return command.get();
  }

  private Run repair(StoredFile file, Object... more) {
    Path keep = new Path(file.path.getParent(), "kept");
    Object[] words = {"verify", file.path, "--repair", "--keep", keep, "--json"};
    return ecmend(cluster, ArrayUtils.addAll(words, more));
  }

  private Run assertLeftAlone(StoredFile file) throws Exception {
    Run run = Trees.expect(Exit.FAULT, repair(file, "--wait", "1s"));
    assertThat(file.isHealthy()).as("no block was reported: %s", run.out()).isTrue();
    assertThat(run.json().at("/repairs/0/detail").asText()).contains("nothing was changed");
    return run;
  }

  private void assertMendedByName(StoredFile file, int... indices) throws Exception {
    String names =
        file.replicas(indices).stream()
            .map(replica -> replica.block().getBlockName())
            .collect(Collectors.joining(","));
    CompletableFuture<Run> command =
        CompletableFuture.supplyAsync(() -> repair(file, "--block", names));
    Cluster.await("the report", () -> file.replicas(indices).isEmpty());
    Run run = Trees.expect(Exit.OK, rebuildFor(command));
    assertThat(run.json().at("/repairs/0/kept")).hasSize(indices.length);
    file.assertBlocksAreOriginal();
    file.assertReads();
  }

  /** The nearest codeword is then all zeros, and differs from the stored one in the data alone. */
  @ParameterizedTest
  @CsvSource({HASHTAG + ", 0", RS + ", 65536"})
  void parityOfZerosDoesNotOutvoteTheData(String policy, int from) throws Exception {
    try (StoredFile file = cluster.store(policy, 102_400)) {
      for (Replica parity : file.replicas(6, 7, 8)) {
        Trees.zero(file, parity, from, 102_400);
      }
      Run run = assertLeftAlone(file);
      assertThat(run.json().at("/faults/0/candidates").findValuesAsText("hint"))
          .hasSize(4)
          .filteredOn(hint -> hint.contains("zeros"))
          .hasSize(3);
      assertMendedByName(file, 6, 7, 8);
    }
  }

  @Test
  void aBlockWithABadSpotStillTestifiesInItsOtherStripes() throws Exception {
    try (StoredFile file = cluster.store(RS, 12 * MIB)) {
      file.corrupt(file.replicas(1).get(0), 5);
      Trees.alter(file, file.replicas(4).get(0), MIB + 5);
      Run run = Trees.expect(Exit.FAULT, ecmend(cluster, "verify", file.path, "--json"));
      assertThat(run.json().findValuesAsText("fault")).containsExactly("checksum", "altered");
    }
  }

  @Test
  void aBlockThatFailsItsChecksumsCastsNoDoubtOnTheOthers() throws Exception {
    try (StoredFile file = cluster.store("RS-3-2-1024k", 6 * MIB)) {
      Trees.alter(file, file.replicas(1).get(0), MIB + 5);
      file.corrupt(file.replicas(1).get(0), 5);
      Run run = Trees.expect(Exit.FAULT, ecmend(cluster, "verify", file.path, "--json"));
      assertThat(run.json().findValuesAsText("fault")).containsExactly("checksum");
      assertThat(run.json().at("/faults/0/recoverable").asBoolean()).isTrue();
    }
  }

  /** Block 1 is rebuilt from the altered block 0 and block 3, so only block 4 disagrees. */
  @Test
  void aBlockThatWasRebuiltFromAnAlteredOneDoesNotOutvoteTheLastParity() throws Exception {
    try (StoredFile file = cluster.store("RS-3-2-1024k", 3 * MIB)) {
      Trees.alter(file, file.replicas(0).get(0), 5);
      file.lose(1);
      cluster.runRepairs();
      file.awaitHealthy();
      assertThat(Files.readAllBytes(file.blockFile(file.replicas(1).get(0)))[5])
          .isNotEqualTo(file.bytes[MIB + 5]);
      assertThat(assertLeftAlone(file).json().at("/faults/0/candidates")).hasSize(5);

      Run wrongName =
          Trees.expect(
              Exit.FAULT, repair(file, "--block", file.replicas(2).get(0).block().getBlockName()));
      assertThat(wrongName.out()).contains("nothing was changed");
      assertThat(repair(file, "--block", "blk_-5").out()).contains("no candidate");
      assertMendedByName(file, 0, 1);
    }
  }

  /** This cluster rebuilds nothing by itself, like one with a node in maintenance. */
  @Test
  @Timeout(60)
  void aGroupThatMerelyLacksABlockIsNotWaitedFor() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      file.lose(3);
      assertThat(Trees.expect(Exit.FAULT, repair(file)).out()).contains("no block is wrong");

      Trees.alter(file, file.replicas(0).get(0), 5);
      assertThat(repair(file).out()).as("one spare block is left").contains("nothing was changed");
      assertThat(file.replicas(0)).hasSize(1);
    }
  }

  @Test
  void aPathThatFailedIsTriedAgainFromTheSameFile(@TempDir File local) throws Exception {
    Path tree = cluster.directory(HASHTAG);
    Trees.write(cluster.fs, new Path(tree, "a"), 100_000);
    Path secret = Trees.write(cluster.fs, new Path(tree, "b/c"), 100_000).getParent();
    cluster.fs.setPermission(secret, new FsPermission((short) 0700));
    File place = new File(local, "place");
    PrivilegedAction<Run> verify =
        () -> ecmend(cluster, "verify", tree, "--resume", place, "--json");
    Run first = Trees.expect(Exit.ERROR, Trees.TENANT.doAs(verify));
    assertThat(first.json().at("/errors/0/path").asText()).isEqualTo(secret.toString());
    assertThat(place).exists();

    Trees.giveToTenant(cluster.fs, secret);
    AtomicReference<Run> second = new AtomicReference<>();
    assertThat(cluster.bytesServed(() -> second.set(Trees.TENANT.doAs(verify))) / 400_000).isOne();
    assertThat(Trees.expect(Exit.OK, second.get()).json().get("files").asInt()).isEqualTo(2);
    assertThat(place).doesNotExist();
    cluster.delete(tree);
  }

  @Test
  void anAmbiguousGroupStaysAndSoDoesOneWhoseBlockCannotBeKept() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      Trees.alter(file, file.replicas(1).get(0), 5);
      Run unkept = ecmend(cluster, "verify", file.path, "--repair", "--keep", file.path + "/below");
      assertThat(unkept.exit()).isEqualTo(Exit.FAULT);
      assertThat(unkept.out()).contains("NOT MENDED: no copy of block 1");
      assertThat(file.isHealthy()).isTrue();

      Trees.alter(file, file.replicas(4).get(0), 5);
      Run ambiguous = ecmend(cluster, "verify", file.path, "--repair");
      assertThat(ambiguous.exit()).isEqualTo(Exit.FAULT);
      assertThat(ambiguous.out()).contains("INCONSISTENT", "ambiguous", "restore the file");
      assertThat(file.isHealthy()).isTrue();
    }
  }

  /** The names are in the NameNode's order, which puts bytes above 127 first. */
  @Test
  @Tag("each-java")
  void aStoppedRunGoesOnWhereItWas(@TempDir File local) throws Exception {
    Path tree = cluster.directory(HASHTAG);
    String[] names = {"ä", "a/b", "a/c", "a-", "b", "c", "d", "e"};
    for (String name : names) {
      Trees.write(cluster.fs, new Path(tree, name), 100_000);
    }
    StoredFile first = new StoredFile(cluster, new Path(tree, names[0]), new byte[0]);
    Trees.alter(first, first.replicas(7).get(0), 5);
    File place = new File(local, "place");
    Thread slow =
        new Thread(
            () ->
                ecmend(
                    cluster,
                    "verify",
                    tree,
                    "--resume",
                    place,
                    "--threads",
                    "1",
                    "--bandwidth",
                    "600k"));
    slow.start();
    Cluster.await(
        "a place past the first file",
        () -> place.exists() && !Files.readString(place.toPath()).contains("\"files\":1,"));
    slow.interrupt();
    slow.join();
    int done = new ObjectMapper().readTree(place).at("/report/counts/files").asInt();
    assertThat(done).isBetween(2, names.length - 1);
    assertThat(ecmend(cluster, "verify", first.path, "--resume", place).err())
        .contains("other paths");

    AtomicReference<Run> rest = new AtomicReference<>();
    long served =
        cluster.bytesServed(
            () -> rest.set(ecmend(cluster, "verify", tree, "--resume", place, "--json")));
    assertThat(served / 400_000).isEqualTo(names.length - done);
    assertThat(rest.get().json().get("files").asInt()).isEqualTo(names.length);
    assertThat(rest.get().json().findValuesAsText("fault")).containsExactly("altered");
    assertThat(place).doesNotExist();
    cluster.delete(tree);
  }
}
