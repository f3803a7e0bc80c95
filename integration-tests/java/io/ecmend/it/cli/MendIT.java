package io.ecmend.it.cli;

import static io.ecmend.it.Cluster.MIB;
import static io.ecmend.it.cli.Trees.HASHTAG;
import static io.ecmend.it.cli.Trees.RS;
import static io.ecmend.it.cli.Trees.ecmend;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.Cluster;
import io.ecmend.it.StoredFile;
import java.io.File;
import java.nio.file.Files;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.hadoop.fs.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code verify --repair}, and a {@code verify} that stops and goes on. */
class MendIT {
  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest
  @CsvSource({HASHTAG + ", 2", HASHTAG + ", 7", RS + ", 2", RS + ", 7"})
  void anAlteredBlockIsKeptAndRebuilt(String policy, int index) throws Exception {
    try (StoredFile file = cluster.store(policy, 7 * MIB)) {
      Replica altered = file.replicas(index).get(0);
      Trees.alter(file, altered, 12_345);
      byte[] stored = Files.readAllBytes(file.blockFile(altered));
      Path keep = new Path(file.path.getParent(), "kept");
      CompletableFuture<Run> command =
          CompletableFuture.supplyAsync(
              () -> ecmend(cluster, "verify", file.path, "--repair", "--keep", keep, "--json"));
      Cluster.await("the report", () -> file.replicas(index).isEmpty());
      cluster.runRepairs();
      Run run = command.get();
      assertThat(run.exit()).as(run.out()).isEqualTo(Exit.OK);
      assertThat(run.json().at("/repairs/0/mended").asBoolean()).isTrue();
      assertThat(Trees.read(cluster.fs, new Path(run.json().at("/repairs/0/kept/0").asText())))
          .isEqualTo(stored);
      file.assertBlocksAreOriginal();
      file.assertReads();
    }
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
