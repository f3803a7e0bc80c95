package io.ecmend.it.trees;

import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.Trees.HASHTAG;
import static io.ecmend.it.fixture.Trees.RS;
import static io.ecmend.it.fixture.Trees.describe;
import static io.ecmend.it.fixture.Trees.policyOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import io.ecmend.it.fixture.Watched;
import java.io.IOException;
import java.security.PrivilegedAction;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.util.functional.RemoteIterators;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The commands on trees beside the programs that use those trees. */
class TreeNeighboursIT {
  private final Cluster cluster = Cluster.shared();
  private final DistributedFileSystem fs = cluster.fs;
  private final AtomicBoolean happened = new AtomicBoolean();
  private Path tree;

  @BeforeEach
  void aTree() throws IOException {
    tree = Trees.newTree(cluster);
  }

  @AfterEach
  void removeIt() throws Exception {
    cluster.delete(tree);
  }

  private Run convertAnd(String call, Cluster.Work meanwhile) {
    Run run =
        Watched.ecmend(
            cluster, Watched.once(call, happened, meanwhile), Trees.convertWords(tree, RS));
    assertThat(happened).isTrue();
    return run;
  }

  @ParameterizedTest(name = "with {0} MiB of quota")
  @ValueSource(ints = {1000, 25})
  void theOwnerSeesNothingOfACopyAndLosesNoQuotaToIt(int quota) throws Exception {
    Path file = Trees.write(fs, new Path(tree, "file"), 6 * MIB);
    Trees.giveToTenant(fs, tree, file);
    fs.setQuota(tree, 10, (long) quota * MIB);
    List<Object> seen = new ArrayList<>();
    try (DistributedFileSystem tenant = Trees.tenant(cluster)) {
      Run run =
          convertAnd(
              "complete",
              () -> {
                seen.add(tenant.getContentSummary(tree).getFileCount());
                seen.add(RemoteIterators.toList(tenant.listFiles(tree, true)).size());
                seen.add(tenant.globStatus(new Path(tree, "*/*")).length);
                try (FSDataOutputStream out =
                    tenant.createFile(new Path(tree, "own")).replicate().build()) {
                  out.write(1);
                }
              });
      Trees.expect(Exit.OK, run);
    }
    assertThat(seen).containsExactly(1L, 1, 0);
  }

  @ParameterizedTest(name = "by its owner: {0}")
  @ValueSource(booleans = {false, true})
  void aCopyDoesNotStayBehindInADirectoryThatIsRenamed(boolean owner) throws Exception {
    Path file = Trees.write(fs, new Path(tree, "old/file"), 1000);
    Trees.giveToTenant(fs, tree, file.getParent(), file);
    PrivilegedAction<Run> convert =
        () -> convertAnd("addBlock", () -> fs.rename(file.getParent(), new Path(tree, "new")));
    Run run = owner ? Trees.TENANT.doAs(convert) : convert.run();
    assertThat(Trees.passedOver(run)).containsExactly("changed");
    assertThat(Trees.litter(fs, tree)).isEmpty();
    assertThat(Trees.read(fs, new Path(tree, "new/file"))).isEqualTo(StoredFile.randomBytes(1000));
  }

  @ParameterizedTest(name = "a file comes before {0}")
  @ValueSource(strings = {"addBlock", "the directory's setTimes"})
  void aDirectoryThatGetsAFileMeanwhileKeepsItsNewTime(String moment) throws Exception {
    Trees.write(fs, new Path(tree, "file"), 1000);
    fs.setTimes(tree, Trees.LONG_AGO, -1);
    long began = System.currentTimeMillis();
    Watched.Step step =
        (call, arguments) -> {
          boolean restoring = call.equals("setTimes") && arguments.get(1).equals(Trees.LONG_AGO);
          if ((restoring || call.equals(moment)) && !happened.getAndSet(true)) {
            fs.create(new Path(tree, "new")).close();
          }
        };
    Trees.expect(Exit.OK, Watched.ecmend(cluster, step, Trees.convertWords(tree, RS)));
    assertThat(happened).isTrue();
    assertThat(fs.getFileStatus(tree).getModificationTime()).isGreaterThanOrEqualTo(began);
  }

  @Test
  void anOwnerConvertsFilesThatAreReadOnly() throws Exception {
    Path file = Trees.write(fs, new Path(tree, "file"), 1000);
    fs.setXAttr(file, "user.a", new byte[1]);
    fs.setPermission(file, new FsPermission((short) 0444));
    Trees.giveToTenant(fs, tree, file);
    var before = describe(fs, tree);
    Trees.expect(
        Exit.OK, Trees.TENANT.doAs((PrivilegedAction<Run>) () -> Trees.convert(cluster, tree, RS)));
    assertThat(policyOf(fs, file)).isEqualTo(RS);
    assertThat(describe(fs, tree)).isEqualTo(before);
  }

  @ParameterizedTest(name = "with snapshots: {0}")
  @ValueSource(booleans = {false, true})
  void aSmallFileCostsSixteenCallsAtMost(boolean snapshots) throws Exception {
    if (snapshots) {
      fs.allowSnapshot(tree);
    }
    int few = callsFor(1);
    double each = (callsFor(21) - few) / 20.0;
    System.out.println("NameNode calls for a small file: " + each);
    assertThat(each).isBetween(5.0, 16.0);
  }

  private int callsFor(int files) throws Exception {
    Path directory = new Path(tree, "of" + files);
    for (int i = 0; i < files; i++) {
      Trees.giveToTenant(fs, Trees.write(fs, new Path(directory, "" + i), 1000));
    }
    AtomicInteger calls = new AtomicInteger();
    Run run =
        Watched.ecmend(
            cluster,
            (call, arguments) -> calls.incrementAndGet(),
            Trees.convertWords(directory, HASHTAG, "--threads", 1));
    assertThat(Trees.expect(Exit.OK, run).json().get("files").asInt()).isEqualTo(files);
    return calls.get();
  }

  /** Each move comes after the walk has listed the top, and before it lists {@code z}. */
  @ParameterizedTest
  @CsvSource({"usage, z, b", "usage, z/y, a/y", "verify, z, b"})
  void whatIsRenamedDuringTheWalkIsNotTakenAsDeleted(String command, String from, String to)
      throws Exception {
    fs.mkdirs(new Path(tree, "a"));
    try (FSDataOutputStream out =
        fs.createFile(new Path(tree, "z/y/file")).recursive().ecPolicyName(HASHTAG).build()) {
      out.write(1);
    }
    Watched.Step move =
        (call, arguments) -> {
          if (call.equals("getListing")
              && arguments.get(0).equals(tree + "/z")
              && !happened.getAndSet(true)) {
            assertThat(fs.rename(new Path(tree, from), new Path(tree, to))).isTrue();
          }
        };
    Run run = Watched.ecmend(cluster, move, command, tree);
    assertThat(happened).isTrue();
    assertThat(run.out()).containsAnyOf("here need ecmend", "1 block group in 1 file");
  }
}
