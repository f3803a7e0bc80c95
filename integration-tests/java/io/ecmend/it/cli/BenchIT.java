package io.ecmend.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Release;
import io.ecmend.kernel.FileAdvice;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * {@code ecmend bench repair} measures what the helpers serve, refuses before it writes, and leaves
 * no file behind, even when it is interrupted.
 */
@Tag("long")
class BenchIT {
  private static final Path PARENT = new Path("/bench-parent");

  private final Cluster cluster = Cluster.shared();

  @BeforeEach
  void prepare() throws IOException {
    cluster.fs.enableErasureCodingPolicy("CLAY27-6-3-1024k");
    cluster.fs.create(new Path(PARENT, "mine")).close();
  }

  @AfterEach
  void onlyOtherDataIsLeft() throws Exception {
    assertThat(cluster.fs.listStatus(PARENT))
        .extracting(status -> status.getPath().getName())
        .containsExactly("mine");
    cluster.fs.delete(PARENT, true);
    Cluster.await("the deletion", () -> cluster.blockManager().getMarkedDeleteQueue().isEmpty());
  }

  private String[] arguments(String more) {
    String common = "bench repair --policy clay27-6-3 --repeats 1 -fs " + cluster.fs.getUri();
    return (common + " " + more).split(" ", -1);
  }

  @Test
  @Tag("each-java")
  void measuresWhatTheHelpersServe(@TempDir File folder) throws Exception {
    File page = new File(folder, "repair.html");
    String[] args =
        arguments("--block-size 2m --lose parity --json --dir " + PARENT + " --html " + page);
    CompletableFuture<Run> bench = CompletableFuture.supplyAsync(() -> Run.of(args));
    for (int repair = 0; repair < 2; repair++) {
      Cluster.await(
          "a block to be reported bad",
          () -> bench.isDone() || cluster.blockManager().getCorruptECBlockGroups() > 0);
      assertThat(bench).isNotDone();
      cluster.runRepairs();
      Cluster.await("the repair", () -> cluster.blockManager().getCorruptECBlockGroups() == 0);
      BlockManagerTestUtil.computeInvalidationWork(cluster.blockManager());
    }
    Run run = bench.get(2, TimeUnit.MINUTES);
    assertThat(run.exit()).as(run.err()).isEqualTo(Exit.OK);
    JsonNode results = run.json().get("policies");
    assertThat(results.findValuesAsText("policy"))
        .containsExactly("RS-6-3-1024k", "CLAY27-6-3-1024k");
    assertThat(results.at("/0/bytesServed").asDouble() / Cluster.BLOCK_SIZE).isBetween(6.0, 6.1);
    assertThat(results.at("/1/trafficRatio").asDouble()).isBetween(0.44, 0.455);
    assertThat(results.findValuesAsText("disturbed")).containsExactly("false", "false");
    assertThat(results.findValuesAsText("block")).containsExactly("6", "6");
    if (FileAdvice.isAvailable()
        && Files.getFileStore(new File("target").toPath()).type().matches("ext4|xfs")) {
      for (JsonNode result : results) {
        JsonNode repair = result.at("/runs/0");
        if (repair.get("diskBytes").isNull()) {
          // A quick disk gives these few bytes within one tick of the kernel's clock.
          assertThat(repair.get("noDiskTime").asText()).contains("counts no busy time");
        } else {
          assertThat(repair.get("diskBytes").asLong())
              .as("%s", repair)
              .isGreaterThanOrEqualTo(repair.get("bytesFetched").asLong());
        }
      }
    }
    assertThat(page).content().contains("CLAY27-6-3-1024k", "0.45 of RS");
  }

  @Test
  void cleansUpWhenInterrupted(@TempDir File folder) throws Exception {
    Release release = new Release(folder);
    Process bench = release.start(Map.of(), arguments("--block-size 2m --dir " + PARENT));
    try {
      Cluster.await(
          "a scratch file",
          () -> cluster.fs.globStatus(new Path(PARENT, "ecmend-bench-*/*")).length > 0);
    } finally {
      bench.destroy();
    }
    assertThat(release.finish(bench).output()).doesNotContain("Exception", "\tat ");
  }

  @Test
  void refusesBeforeItWritesAnything() {
    assertThat(Run.of(arguments("--block-size 1500k --dir " + PARENT)).err())
        .contains("no multiple of the cells");
    Run run = Run.of(arguments("--dir " + PARENT + "/absent"));
    assertThat(run.exit()).isEqualTo(Exit.ERROR);
    assertThat(run.err()).contains("choose another directory with --dir").hasLineCount(1);
  }
}
