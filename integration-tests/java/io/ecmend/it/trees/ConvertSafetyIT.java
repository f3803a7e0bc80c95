package io.ecmend.it.trees;

import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.Trees.HASHTAG;
import static io.ecmend.it.fixture.Trees.RS;
import static io.ecmend.it.fixture.Trees.ecmend;
import static io.ecmend.it.fixture.Trees.policyOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import io.ecmend.it.fixture.Watched;
import java.io.IOException;
import java.security.PrivilegedAction;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.AclEntry;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What {@code convert} refuses or leaves alone, so that the data is as safe as before. */
class ConvertSafetyIT {
  private final Cluster cluster = Cluster.shared();
  private final DistributedFileSystem fs = cluster.fs;
  private Path tree;

  @BeforeEach
  void aTree() throws IOException {
    tree = Trees.newTree(cluster);
  }

  @AfterEach
  void removeIt() throws Exception {
    cluster.delete(tree);
  }

  @ParameterizedTest
  @CsvSource({"replicate, " + HASHTAG + ", 9", "RS-3-2-1024k, replicate, 9"})
  void everyBlockOfTheCopyIsSyncedBeforeTheSwap(String from, String to, int blocks)
      throws Exception {
    if (!from.equals("replicate")) {
      fs.enableErasureCodingPolicy(from);
      fs.setErasureCodingPolicy(tree, from);
    }
    Trees.write(fs, new Path(tree, "file"), 6 * MIB);
    long before = cluster.counter("FsyncCount");
    AtomicLong synced = new AtomicLong();
    Watched.Step count =
        (call, arguments) -> {
          if (Watched.isSwap(call, arguments)) {
            synced.set(cluster.counter("FsyncCount") - before);
          }
        };
    Trees.expect(Exit.OK, Watched.ecmend(cluster, count, Trees.convertWords(tree, to)));
    assertThat(synced).hasValue(blocks);
  }

  @Test
  void aFileWithAnAlteredBlockKeepsTheParityThatCanMendIt() throws Exception {
    try (StoredFile file = cluster.store(RS, 6 * MIB)) {
      Trees.alter(file, file.replicas(2).get(0), 5);
      Run run = Trees.expect(Exit.ERROR, Trees.convert(cluster, file.path, HASHTAG));
      assertThat(Trees.passedOver(run)).containsExactly("damaged");
      assertThat(run.out()).contains("verify --repair");
      assertThat(policyOf(fs, file.path)).isEqualTo(RS);
    }
  }

  @Test
  void aFileThatLacksBlocksIsConvertedAsLongAsItCanBeChecked() throws Exception {
    try (StoredFile some = cluster.store(RS, 6 * MIB);
        StoredFile many = cluster.store(RS, 6 * MIB)) {
      some.lose(0, 7);
      Trees.expect(Exit.OK, Trees.convert(cluster, some.path, HASHTAG));
      some.assertReads();
      many.lose(0, 1, 7);
      assertThat(Trees.expect(Exit.ERROR, Trees.convert(cluster, many.path, HASHTAG)).out())
          .contains("--accept unchecked");
      Trees.expect(Exit.OK, Trees.convert(cluster, many.path, HASHTAG, "--accept", "unchecked"));
      many.assertReads();
    }
  }

  @Test
  void pinnedAndTieredDirectoriesKeepReplicationUnlessTheyAreNamed() throws Exception {
    Path wal = new Path(tree, "wal");
    Path warm = new Path(tree, "warm");
    Path log = Trees.write(fs, new Path(wal, "server/log"), 1000);
    Path tiered = Trees.write(fs, new Path(warm, "year/file"), 1000);
    Path plain = Trees.write(fs, new Path(tree, "plain/file"), 1000);
    fs.setErasureCodingPolicy(wal, "replication");
    fs.setStoragePolicy(warm, "WARM");
    // With an attribute of its own, its content summary no longer shows the pin above it.
    fs.setXAttr(log.getParent(), "user.a", new byte[1]);

    Run dry = Trees.convert(cluster, tree, HASHTAG, "--dry-run");
    Watched.Step neverInherits =
        (call, arguments) -> assertThat(policyOf(fs, tiered.getParent())).isEqualTo("replicate");
    Run run = Watched.ecmend(cluster, neverInherits, Trees.convertWords(tree, HASHTAG));
    assertThat(Trees.passedOver(Trees.expect(Exit.OK, run))).containsExactly("pinned");
    assertThat(run.json().get("passedOver")).isEqualTo(dry.json().get("passedOver"));
    fs.unsetErasureCodingPolicy(tree);
    Trees.expect(Exit.OK, Trees.convert(cluster, tree + "/w*", HASHTAG));
    Trees.expect(Exit.OK, Trees.convert(cluster, wal + "/*", HASHTAG));
    Trees.expect(Exit.OK, Trees.convert(cluster, wal + "/server/*", HASHTAG));
    assertThat(policyOf(fs, plain)).isEqualTo(HASHTAG);
    assertThat(policyOf(fs, log)).isEqualTo("replicate");

    Path next = new Path(wal, "server/next");
    try (FSDataOutputStream out = fs.create(next)) {
      out.write(new byte[1000]);
      out.hsync();
      try (FSDataInputStream in = fs.open(next)) {
        assertThat(in.readAllBytes()).as("synced, and not yet closed").hasSize(1000);
      }
    }
    Path newer = Trees.write(fs, new Path(warm, "year/newer"), 1000);
    assertThat(fs.getStoragePolicy(newer).getName()).isEqualTo("WARM");

    Run named = Trees.convert(cluster, tree, HASHTAG, wal, warm);
    assertThat(Trees.passedOver(named)).containsExactly("already", "unfit");
    for (Path path : List.of(wal, log, warm, tiered.getParent())) {
      assertThat(policyOf(fs, path)).as("%s", path).isEqualTo(HASHTAG);
    }
  }

  @Test
  void namingADirectoryForReplicationPinsIt() throws Exception {
    Path plain = new Path(tree, "plain");
    Path outer = new Path(tree, "outer");
    Path inner = new Path(outer, "inner");
    fs.mkdirs(plain);
    fs.mkdirs(inner);
    fs.setErasureCodingPolicy(inner, RS);
    Trees.expect(
        Exit.OK, Trees.convert(cluster, plain, "replicate", outer, inner, "--replication", 4));
    Trees.expect(Exit.OK, Trees.convert(cluster, tree, HASHTAG, outer));
    assertThat(policyOf(fs, outer)).isEqualTo(HASHTAG);
    assertThat(policyOf(fs, plain)).isEqualTo(policyOf(fs, inner)).isEqualTo("replicate");
  }

  @Test
  void aTieredDirectoryBelowANamedPinKeepsReplication() throws Exception {
    Path pinned = new Path(tree, "pinned");
    Path warm = new Path(pinned, "warm");
    fs.mkdirs(warm);
    fs.setErasureCodingPolicy(tree, RS);
    fs.setErasureCodingPolicy(pinned, "replication");
    fs.setStoragePolicy(warm, "WARM");
    Trees.expect(Exit.OK, Trees.convert(cluster, tree, HASHTAG, pinned));
    assertThat(policyOf(fs, pinned)).isEqualTo(HASHTAG);
    assertThat(policyOf(fs, warm)).isEqualTo("replicate");
  }

  @Test
  void aTreeThatHasUsedUpItsQuotaIsConverted() throws Exception {
    Path file = Trees.write(fs, new Path(tree, "file"), 3 * MIB);
    fs.setQuota(tree, Long.MAX_VALUE, 9 * MIB);
    assertThatThrownBy(() -> fs.appendFile(file).newBlock().build()).hasMessageContaining("quota");
    var before = Trees.describe(fs, tree);
    Trees.expect(Exit.OK, Trees.convert(cluster, tree, RS));
    assertThat(policyOf(fs, file)).isEqualTo(RS);
    assertThat(Trees.describe(fs, tree)).isEqualTo(before);
  }

  @Test
  void stripedFilesUnderWarmGoBackToReplicationAndToTheirTier() throws Exception {
    fs.enableErasureCodingPolicy("RS-3-2-1024k");
    fs.setErasureCodingPolicy(tree, "RS-3-2-1024k");
    Path file = Trees.write(fs, new Path(tree, "file"), 1000);
    fs.setStoragePolicy(tree, "WARM");
    Trees.expect(Exit.OK, Trees.convert(cluster, tree, "replicate"));
    assertThat(policyOf(fs, file)).isEqualTo("replicate");
    assertThat(fs.getStoragePolicy(file).getName()).isEqualTo("WARM");
    fs.setStoragePolicy(tree, "HOT");
    assertThat(fs.getStoragePolicy(file).getName()).as("still inherited").isEqualTo("HOT");
  }

  @Test
  void replicasAreTheClustersNumberAndNotTheClients() throws Exception {
    try (StoredFile file = cluster.store("RS-3-2-1024k", 1000)) {
      Run run =
          ecmend(
              cluster,
              "convert",
              file.path,
              "--policy",
              "replicate",
              "--idle",
              0,
              "-Ddfs.replication=1");
      assertThat(fs.getFileStatus(file.path).getReplication()).isEqualTo((short) 3);
      assertThat(Trees.expect(Exit.OK, run).out()).contains("with 3 replicas");
    }
  }

  @Test
  void survivingFewerNodesMustBeAccepted() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 1000)) {
      Path directory = file.path.getParent();
      Run dry =
          Trees.expect(Exit.ERROR, Trees.convert(cluster, directory, "replicate", "--dry-run"));
      Run run = Trees.expect(Exit.ERROR, Trees.convert(cluster, directory, "replicate"));
      assertThat(run.json().get("notConverted"))
          .hasSize(2)
          .isEqualTo(dry.json().get("notConverted"));
      assertThat(run.out()).contains("2 DataNodes in place of 3", "--accept fewer-nodes");
      assertThat(policyOf(fs, file.path)).isEqualTo(policyOf(fs, directory)).isEqualTo(HASHTAG);

      Trees.expect(Exit.OK, Trees.convert(cluster, directory, "replicate", "--replication", 4));
      assertThat(fs.getFileBlockLocations(file.path, 0, 1)[0].getHosts()).hasSize(4);
      fs.enableErasureCodingPolicy("RS-3-2-1024k");
      Trees.expect(Exit.ERROR, Trees.convert(cluster, file.path, "RS-3-2"));
      Trees.expect(Exit.OK, Trees.convert(cluster, file.path, "RS-3-2", "--accept", "Fewer-Nodes"));
      file.assertReads();
    }
  }

  /** The control shows what HDFS does to a striped file that was renamed under a snapshot. */
  @Test
  void aCopyThatASnapshotHasCaughtIsNotSwappedIn() throws Exception {
    Path file = Trees.write(fs, new Path(tree, "file"), 1000);
    Path control = new Path(tree, "control");
    try (FSDataOutputStream out = fs.createFile(control).ecPolicyName(RS).build()) {
      out.write(1);
    }
    Trees.giveToTenant(fs, tree, file);
    fs.allowSnapshot(tree);
    Watched.Step snapshot =
        Watched.once("complete", new AtomicBoolean(), () -> fs.createSnapshot(tree, "s"));
    PrivilegedAction<Run> convert =
        () -> Watched.ecmend(cluster, snapshot, Trees.convertWords(file, RS));
    assertThat(Trees.expect(Exit.ERROR, Trees.TENANT.doAs(convert)).out())
        .contains("a snapshot was taken of its copy");
    assertThat(Trees.litter(fs, tree)).isEmpty();
    Trees.expect(Exit.OK, Trees.TENANT.doAs(convert));
    assertThat(fs.delete(file, false)).isTrue();

    fs.rename(control, file);
    assertThatThrownBy(() -> fs.delete(file, false)).hasMessageContaining("IllegalState");
    assertThat(fs.exists(file)).isFalse();
    fs.deleteSnapshot(tree, "s");
  }

  @Test
  void aCopyIsNeverOpenToMoreUsersThanItsOriginal() throws Exception {
    Path file = Trees.write(fs, new Path(tree, "file"), 1000);
    fs.setPermission(file, new FsPermission((short) 0600));
    fs.modifyAclEntries(tree, AclEntry.parseAclSpec("default:user:guest:rwx", true));
    Trees.giveToTenant(fs, tree, file);
    Set<String> rights = new TreeSet<>();
    Watched.Step look =
        (call, arguments) -> {
          for (FileStatus copy : fs.globStatus(new Path(tree, ".ecmend*"))) {
            rights.add(copy.getPermission().toString());
          }
        };
    PrivilegedAction<Run> convert =
        () -> Watched.ecmend(cluster, look, Trees.convertWords(file, RS));
    Trees.expect(Exit.OK, Trees.TENANT.doAs(convert));
    assertThat(rights).containsExactly("rw-------");
    assertThat(fs.getFileStatus(file).hasAcl()).isFalse();
  }

  @Test
  void aSnapshotsShareOfTheQuotaIsReckonedWith() throws Exception {
    Path file = Trees.write(fs, new Path(tree, "file"), 6 * MIB);
    fs.allowSnapshot(tree);
    fs.createSnapshot(tree, "s");
    try {
      fs.setQuota(tree, Long.MAX_VALUE, 26 * MIB);
      assertThat(Trees.expect(Exit.ERROR, Trees.convert(cluster, tree, RS)).out())
          .contains("quota");
      assertThat(Trees.litter(fs, tree)).isEmpty();
      fs.setQuota(tree, Long.MAX_VALUE, 27 * MIB);
      Trees.expect(Exit.OK, Trees.convert(cluster, tree, RS));
      assertThat(policyOf(fs, file)).isEqualTo(RS);
      assertThat(fs.getQuotaUsage(tree).getSpaceConsumed()).isEqualTo(27 * MIB);
    } finally {
      fs.deleteSnapshot(tree, "s");
    }
    assertThat(fs.getQuotaUsage(tree).getSpaceConsumed()).isEqualTo(9 * MIB);
  }
}
