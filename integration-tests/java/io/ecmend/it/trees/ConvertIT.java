package io.ecmend.it.trees;

import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.Trees.HASHTAG;
import static io.ecmend.it.fixture.Trees.RS;
import static io.ecmend.it.fixture.Trees.describe;
import static io.ecmend.it.fixture.Trees.ecmend;
import static io.ecmend.it.fixture.Trees.passedOver;
import static io.ecmend.it.fixture.Trees.policyOf;
import static io.ecmend.it.fixture.Trees.write;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import java.io.IOException;
import java.security.PrivilegedAction;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.AclEntry;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.security.UserGroupInformation;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@code convert} and {@code usage} on trees that nobody else touches. */
class ConvertIT {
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

  private Run convert(String policy, String... more) {
    Object[] words =
        Arrays.copyOf(
            new Object[] {"convert", tree, "--policy", policy, "--json"}, 5 + more.length);
    System.arraycopy(more, 0, words, 5, more.length);
    return ecmend(cluster, words);
  }

  @Test
  @Tag("each-java")
  void thereAndBackEveryByteAndAttributeIsAsBefore() throws Exception {
    Path inner = new Path(tree, "größe [1] *");
    Path large = write(fs, new Path(tree, "two groups"), 13 * MIB + 1);
    Path plain = write(fs, new Path(inner, "100% %41 ${user.name}"), 70_000);
    write(fs, new Path(inner, ".hidden"), 1);
    write(fs, new Path(tree, "_empty"), 0);
    fs.setOwner(large, "owner", "team");
    fs.setPermission(large, new FsPermission((short) 01440));
    fs.modifyAclEntries(
        large, AclEntry.parseAclSpec("user:guest:r-x,group:other:rw-,mask::r--", true));
    fs.setXAttr(large, "user.a", new byte[] {1, 2});
    fs.setXAttr(large, "user.none", new byte[0]);
    fs.setXAttr(large, "trusted.b", new byte[] {3});
    fs.setXAttr(new Path("/.reserved/raw" + large), "raw.c", new byte[] {4});
    fs.setStoragePolicy(plain, "ALL_SSD");
    fs.modifyAclEntries(inner, AclEntry.parseAclSpec("default:user:guest:rwx", true));
    fs.setQuota(inner, 100, 1L << 40);
    fs.setErasureCodingPolicy(inner, RS);
    Map<String, String> before = describe(fs, tree);

    for (String policy : List.of(HASHTAG, RS, "replicate")) {
      Run dry = convert(policy, "--min-size", "0", "--accept", "fewer-nodes", "--dry-run");
      assertThat(dry.json().get("spaceBefore").asLong())
          .isEqualTo(fs.getQuotaUsage(tree).getSpaceConsumed());
      Run run = convert(policy, "--min-size", "0", "--accept", "fewer-nodes");
      assertThat(run.exit()).as(run.out() + run.err()).isEqualTo(Exit.OK);
      assertThat(run.json().get("files").asInt()).isEqualTo(4);
      assertThat(run.json().get("spaceAfter").asLong())
          .isEqualTo(dry.json().get("spaceAfter").asLong())
          .isEqualTo(fs.getContentSummary(tree).getSpaceConsumed());
      assertThat(fs.getQuotaUsage(inner).getSpaceConsumed())
          .isEqualTo(fs.getContentSummary(inner).getSpaceConsumed());
      assertThat(describe(fs, tree)).isEqualTo(before);
      for (String path : before.keySet()) {
        assertThat(policyOf(fs, new Path(path))).as(path).isEqualTo(policy);
      }
      assertThat(passedOver(convert(policy))).containsExactly("already");
    }
  }

  @Test
  void filtersLeaveTheExitCodeAloneAndOtherReasonsDoNot() throws Exception {
    write(fs, new Path(tree, "small"), MIB);
    Path empty = write(fs, new Path(tree, "empty"), 0);
    Path read = write(fs, new Path(tree, "read"), 2 * MIB);
    fs.open(read).close();
    Path due = write(fs, new Path(tree, "due"), 2 * MIB);
    Run filtered = convert(HASHTAG);
    assertThat(filtered.exit()).isEqualTo(Exit.OK);
    assertThat(passedOver(filtered)).containsExactly("small", "recent");
    assertThat(policyOf(fs, due)).isEqualTo(HASHTAG);
    assertThat(policyOf(fs, empty)).isEqualTo("replicate");
    assertThat(filtered.err()).contains("cannot be truncated");

    fs.setStoragePolicy(read, "ONE_SSD");
    try (FSDataOutputStream open = fs.append(new Path(tree, "small"))) {
      Run left = convert(HASHTAG, "--idle", "0", "--min-size", "0");
      assertThat(left.exit()).isEqualTo(Exit.ERROR);
      assertThat(passedOver(left)).containsExactly("already", "open", "unfit");
      assertThat(left.out()).contains("storage policy ONE_SSD");
      open.write(1);
    }
  }

  @Test
  void whatCannotBeDoneGetsAClearErrorAndLosesNothing() throws Exception {
    write(fs, new Path(tree, "file"), 2 * MIB);
    fs.setReplication(new Path(tree, "file"), (short) 1);
    fs.setQuota(tree, Long.MAX_VALUE, 3 * MIB);
    Map<String, String> before = describe(fs, tree);
    assertThat(convert("XORLRC2-8-7-512k").err()).contains("is not enabled", "-enablePolicy");
    assertThat(convert("replicate", "--replication", "18").err()).contains("needs 18 DataNodes");
    Run guest =
        UserGroupInformation.createUserForTesting("guest", new String[] {"guests"})
            .doAs((PrivilegedAction<Run>) () -> convert(HASHTAG));
    assertThat(guest.exit()).isEqualTo(Exit.ERROR);
    assertThat(guest.out()).contains("Permission denied");
    assertThat(guest.err()).contains("trusted");
    Run full = convert(HASHTAG);
    assertThat(full.exit()).isEqualTo(Exit.ERROR);
    assertThat(full.out()).contains("quota");
    assertThat(full.err()).doesNotContain("trusted");
    assertThat(describe(fs, tree)).isEqualTo(before);
  }

  @Test
  void anOwnerConvertsWithoutTheSuperuser() throws Exception {
    Path file = write(fs, new Path(tree, "file"), 2 * MIB);
    fs.setOwner(tree, "guest", "guests");
    fs.setOwner(file, "guest", "guests");
    Map<String, String> before = describe(fs, tree);
    Run run =
        UserGroupInformation.createUserForTesting("guest", new String[] {"guests"})
            .doAs((PrivilegedAction<Run>) () -> convert(HASHTAG));
    assertThat(run.exit()).as(run.out() + run.err()).isEqualTo(Exit.OK);
    assertThat(policyOf(fs, file)).isEqualTo(HASHTAG);
    Run usage =
        UserGroupInformation.createUserForTesting("guest", new String[] {"guests"})
            .doAs((PrivilegedAction<Run>) () -> ecmend(cluster, "usage", tree));
    assertThat(usage.out()).as(usage.err()).contains("here need ecmend");
    assertThat(describe(fs, tree)).isEqualTo(before);
  }

  @Test
  void filesThatLongCellsWouldBloatStayAsTheyAre() throws Exception {
    String policy = "LESS3-6-3-4096k";
    fs.enableErasureCodingPolicy(policy);
    Path small = write(fs, new Path(tree, "small"), 5 * MIB);
    Path large = write(fs, new Path(tree, "large"), 7 * MIB);
    fs.setErasureCodingPolicy(tree, RS);
    Path striped = write(fs, new Path(tree, "striped"), 7 * MIB);
    Path whole = write(fs, new Path(tree, "whole"), 24 * MIB);
    byte[] bytes = Trees.read(fs, whole);
    JsonNode usage = ecmend(cluster, "usage", tree, "--policy", policy, "--json").json();
    assertThat(usage.get("smallFiles").asInt()).isEqualTo(2);

    fs.disableErasureCodingPolicy("LESS3-6-3-1024k");
    assertThat(convert("less3-6-3").err()).contains("but " + policy + " is; give that whole name");
    assertThat(convert(policy).exit()).isEqualTo(Exit.OK);
    assertThat(
            List.of(
                policyOf(fs, small),
                policyOf(fs, large),
                policyOf(fs, striped),
                policyOf(fs, whole)))
        .containsExactly("replicate", policy, RS, policy);
    assertThat(Arrays.mismatch(Trees.read(fs, whole), bytes)).isEqualTo(-1);
    assertThat(usage.at("/after/stored").asLong())
        .isEqualTo(fs.getContentSummary(tree).getSpaceConsumed());
  }

  @Test
  void twoRunsAtOnceDoNoHarm() throws Exception {
    for (int i = 0; i < 12; i++) {
      write(fs, new Path(tree, "file" + i), 1000 + i);
    }
    Map<String, String> before = describe(fs, tree);
    CompletableFuture<Run> other =
        CompletableFuture.supplyAsync(() -> convert(RS, "--min-size", "0"));
    convert(HASHTAG, "--min-size", "0");
    other.get();
    assertThat(convert(HASHTAG, "--min-size", "0").exit()).isEqualTo(Exit.OK);
    before.remove(tree.toString());
    assertThat(describe(fs, tree)).containsAllEntriesOf(before).hasSize(13);
  }

  @Test
  @Tag("each-java")
  void usageAndADryRunCountSnapshotsAndTrash() throws Exception {
    Path file = write(fs, new Path(tree, "file"), 6 * MIB);
    fs.allowSnapshot(tree);
    fs.createSnapshot(tree, "one");
    fs.createSnapshot(tree, "two");
    write(fs, new Path(tree, "newer"), 6 * MIB);
    Path trash = new Path(fs.getHomeDirectory(), ".Trash");
    try {
      JsonNode gain = ecmend(cluster, "usage", tree, "--policy", HASHTAG, "--json").json();
      assertThat(gain.at("/policies/0/files").asInt()).isEqualTo(2);
      assertThat(gain.at("/now/stored").asInt()).isEqualTo(36 * MIB);
      assertThat(gain.at("/now/deadNodeBytes").asInt()).isEqualTo(36 * MIB / 17);
      assertThat(gain.at("/after/stored").asInt()).isEqualTo(18 * MIB);
      assertThat(gain.at("/after/repairCost").asDouble()).isBetween(3.7, 3.8);
      assertThat(gain.get("needsEcmend").asBoolean(true)).isFalse();
      assertThat(convert(HASHTAG, "--dry-run").json().get("spaceInSnapshots").asInt())
          .isEqualTo(18 * MIB);
      assertThat(policyOf(fs, tree)).isEqualTo("replicate");

      assertThat(convert(HASHTAG).exit()).isEqualTo(Exit.OK);
      assertThat(Trees.read(fs, new Path(tree, ".snapshot/one/file")))
          .isEqualTo(Trees.read(fs, file));
      fs.mkdirs(new Path(trash + "/Current" + tree));
      fs.rename(new Path(tree, "newer"), new Path(trash + "/Current" + tree));
      JsonNode after = ecmend(cluster, "usage", tree, "--json").json();
      assertThat(after.findValuesAsText("policy")).startsWith(HASHTAG, "replicate");
      assertThat(after.at("/policies/0/stored").asInt()).isEqualTo(18 * MIB);
      assertThat(after.at("/policies/0/storedInTrash").asInt()).isEqualTo(9 * MIB);
      assertThat(after.at("/policies/1/files").asInt()).isEqualTo(1);
      assertThat(after.at("/policies/1/storedInSnapshots").asInt()).isEqualTo(18 * MIB);
      assertThat(ecmend(cluster, "usage", file).out()).contains("here need ecmend", "18.0 MiB");
    } finally {
      fs.deleteSnapshot(tree, "one");
      fs.deleteSnapshot(tree, "two");
      fs.delete(trash, true);
    }
  }

  /** Each reader has located the first ten blocks, and must ask by path for the others. */
  @Test
  void aReaderThatHoldsTheOldFileOpen() throws Exception {
    Path path = new Path(tree, "file");
    byte[] bytes = StoredFile.randomBytes(36 * MIB);
    try (FSDataOutputStream out = fs.create(path)) {
      out.write(bytes);
    }
    try (DistributedFileSystem stock = cluster.stockClient();
        FSDataInputStream theirs = stock.open(path);
        FSDataInputStream ours = fs.open(path)) {
      assertThat(passedOver(convert(HASHTAG))).containsExactly("recent");
      assertThat(convert(HASHTAG, "--idle", "0").exit()).isEqualTo(Exit.OK);
      assertThat(wrongReads(ours, bytes)).isZero();
      assertThat(wrongReads(theirs, bytes)).as("the hazard that the docs state").isPositive();
    }
  }

  private static int wrongReads(FSDataInputStream in, byte[] bytes) {
    int wrong = 0;
    byte[] read = new byte[1000];
    for (int at : new int[] {MIB, 24 * MIB, 25 * MIB}) {
      try {
        in.readFully(at, read);
        wrong += Arrays.equals(read, 0, read.length, bytes, at, at + read.length) ? 0 : 1;
      } catch (IOException refused) {
        assertThat(refused).hasMessageContaining("replaced");
      }
    }
    return wrong;
  }
}
