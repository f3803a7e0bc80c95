package io.ecmend.it.trees;

import static io.ecmend.it.fixture.Trees.RS;
import static io.ecmend.it.fixture.Trees.ecmend;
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
import java.util.EnumSet;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.io.EnumSetWritable;
import org.apache.hadoop.thirdparty.com.google.common.collect.Iterables;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A conversion of one file is killed, or overtaken, before each of its calls to the NameNode. */
class ConvertFaultsIT {
  private static final int LENGTH = 5000;
  private static final byte[] OLD = StoredFile.randomBytes(LENGTH);
  private static final byte[] NEW = StoredFile.randomBytes(7);

  private final Cluster cluster = Cluster.shared();
  private final DistributedFileSystem fs = cluster.fs;
  private Path tree;

  private interface Turn {
    void before(int number, boolean swap) throws Exception;
  }

  @BeforeEach
  void aTree() throws IOException {
    tree = Trees.newTree(cluster);
  }

  @AfterEach
  void removeIt() throws Exception {
    cluster.delete(tree);
  }

  /** Numbers the calls from the copy's creation to the swap, and returns how many there were. */
  private int convert(Path file, Turn turn) {
    List<String> calls = new ArrayList<>();
    AtomicBoolean swapped = new AtomicBoolean();
    Watched.ecmend(
        cluster,
        (call, arguments) -> {
          // Polls would make the numbers differ from run to run.
          boolean poll =
              !calls.isEmpty() && Iterables.getLast(calls).equals(call) && !call.equals("rename2");
          if ((call.equals("create") || !calls.isEmpty()) && !swapped.get() && !poll) {
            boolean swap = Watched.isSwap(call, arguments);
            turn.before(calls.size(), swap);
            calls.add(call);
            swapped.set(swap);
          }
        },
        Trees.convertWords(file.getParent(), RS));
    return calls.size();
  }

  private Path tenantsFile(Object directory) throws IOException {
    Path file = Trees.write(fs, new Path(tree, directory + "/file"), LENGTH);
    Trees.giveToTenant(fs, file, file.getParent());
    return file;
  }

  @ParameterizedTest(name = "with snapshots: {0}")
  @ValueSource(booleans = {false, true})
  void killedAtAnyStepItLeavesTheFileWholeAndARerunFinishes(boolean snapshots) throws Exception {
    if (snapshots) {
      fs.allowSnapshot(tree);
    }
    int fences = 0;
    int leftovers = 0;
    int steps = convert(tenantsFile("whole"), (number, swap) -> {});
    for (int last = 0; last < steps; last++) {
      Path file = tenantsFile(last);
      var before = Trees.describe(fs, file);
      int fatal = last;
      AtomicBoolean killed = new AtomicBoolean();
      Watched.Step numbering = killer(fatal, killed);
      Watched.ecmend(cluster, numbering, Trees.convertWords(file.getParent(), RS));
      assertThat(killed).isTrue();
      assertThat(Trees.read(fs, file)).isEqualTo(OLD);
      fences += Trees.describe(fs, file).equals(before) ? 0 : 1;
      leftovers += Trees.litter(fs, tree).isEmpty() ? 0 : 1;

      // A run that has nothing to convert clears up too.
      Trees.expect(
          Exit.OK,
          ecmend(
              cluster, "convert", file.getParent(), "--policy", RS, "--min-size", last % 2 + "g"));
      assertThat(Trees.policyOf(fs, file)).isEqualTo(last % 2 == 0 ? RS : "replicate");
      assertThat(Trees.describe(fs, file)).as("after step %d", last).isEqualTo(before);
      assertThat(Trees.litter(fs, tree)).as("after step %d", last).isEmpty();
    }
    assertThat(fences).isPositive();
    assertThat(leftovers).isGreaterThanOrEqualTo(steps - 1);
  }

  /** Kills at the call of this number, or at the swap if polls have not added up to so many. */
  private static Watched.Step killer(int fatal, AtomicBoolean killed) {
    List<String> calls = new ArrayList<>();
    return (call, arguments) -> {
      if (call.equals("create") || (!calls.isEmpty() && !Iterables.getLast(calls).equals(call))) {
        calls.add(call);
      }
      if (killed.get() || calls.size() > fatal || Watched.isSwap(call, arguments)) {
        killed.set(true);
        throw new Watched.Killed();
      }
    };
  }

  @ParameterizedTest(name = "{0}, with snapshots: {1}")
  @CsvSource({
    "superuser appends, false",
    "overwrite, false",
    "rename, false",
    "delete, false",
    "convert, false",
    "append, true",
    "hold open, true",
    "overwrite, true",
    "snapshot, true",
    "rename, true",
    "attribute, false"
  })
  void noWriteIsLost(String race, boolean snapshots) throws Exception {
    if (snapshots) {
      fs.allowSnapshot(tree);
    }
    int steps = convert(tenantsFile("whole"), (number, swap) -> {});
    try (DistributedFileSystem tenant = Trees.tenant(cluster)) {
      for (int at = 0; at < steps; at++) {
        Path file = tenantsFile(at);
        if (snapshots && !race.equals("snapshot")) {
          fs.createSnapshot(tree, "s");
        }
        Rival rival = new Rival(race.startsWith("superuser") ? fs : tenant, file);
        int turn = at;
        convert(
            file,
            (number, swap) -> {
              if (number == turn || (swap && number < turn)) {
                rival.overtake(race);
              }
            });
        rival.finish();
        assertThat(Trees.litter(fs, tree)).as("at step %d", at).isEmpty();
        FileStatus[] left = fs.listStatus(file.getParent());
        assertThat(left).as("at step %d", at).hasSize(rival.expected.length == 0 ? 0 : 1);
        for (FileStatus only : left) {
          assertThat(Trees.read(fs, only.getPath())).as("at step %d", at).isEqualTo(rival.expected);
          assertThat(fs.isFileClosed(only.getPath())).as("closed at step %d", at).isTrue();
          assertThat(only.getPermission()).as("at step %d", at).hasToString("rw-r--r--");
        }
        if (race.equals("attribute") && at < steps - 3) {
          assertThat(fs.getXAttrs(file)).as("at step %d", at).containsKey("user.new");
        }
        if (snapshots) {
          Path held = new Path(tree, ".snapshot/s/" + at + "/file");
          assertThat(Trees.read(fs, held)).isEqualTo(OLD);
          assertThat(fs.isFileClosed(held)).as("the snapshot's at step %d", at).isTrue();
          // A snapshot just before the last look or the swap catches the copy, as the docs say.
          if (race.equals("snapshot") && at < steps - 2) {
            assertThat(fs.delete(file, false)).isTrue();
          }
          fs.deleteSnapshot(tree, "s");
        }
      }
    }
  }

  /** Another program, at work on the same file. */
  private final class Rival {
    private final DistributedFileSystem own;
    private final Path file;
    private FSDataOutputStream open;
    private boolean came;

    /** What the file should hold; nothing if it should be gone. */
    byte[] expected = OLD;

    Rival(DistributedFileSystem own, Path file) {
      this.own = own;
      this.file = file;
    }

    void overtake(String race) throws Exception {
      came = true;
      try {
        switch (race) {
          case "append", "superuser appends" -> append().close();
          case "hold open" -> open = append();
          case "overwrite" -> {
            try (FSDataOutputStream out = own.create(file, true)) {
              out.write(NEW);
            }
            expected = NEW;
          }
          case "attribute" -> own.setXAttr(file, "user.new", NEW);
          case "rename" -> assertThat(own.rename(file, file.suffix("-moved"))).isTrue();
          case "snapshot" -> fs.createSnapshot(tree, "s");
          case "delete" -> {
            assertThat(own.delete(file, false)).isTrue();
            expected = new byte[0];
          }
          default -> {
            // Another run takes the attempt's fence away, and gives an appender its chance.
            ecmend(cluster, "convert", file.getParent(), "--policy", RS, "--min-size", "1g");
            append().close();
          }
        }
      } catch (IOException keptOut) {
        assertThat(keptOut).hasMessageFindingMatch("ecmend-convert|Permission denied");
      }
    }

    private FSDataOutputStream append() throws IOException {
      FSDataOutputStream out = own.appendFile(file).newBlock().build();
      out.write(NEW);
      out.hflush();
      expected = ArrayUtils.addAll(OLD, NEW);
      return out;
    }

    void finish() throws IOException {
      assertThat(came).as("the rival had its turn").isTrue();
      if (open != null) {
        open.close();
      }
    }
  }

  /** The first run goes on to its swap before each call of the second, which is ending it. */
  @Test
  void aRunThatIsTakenOverCannotSwapOnceItsFenceIsDown() throws Exception {
    for (int turn = 0, appends = 0; appends < 2; turn++) {
      Path file = tenantsFile(turn);
      CountDownLatch atSwap = new CountDownLatch(1);
      CountDownLatch go = new CountDownLatch(1);
      Turn pause =
          (number, swap) -> {
            if (swap) {
              atSwap.countDown();
              go.await();
            }
          };
      CompletableFuture<Integer> first = CompletableFuture.supplyAsync(() -> convert(file, pause));
      atSwap.await();
      Rival rival = new Rival(fs, file);
      AtomicInteger left = new AtomicInteger(turn);
      AtomicBoolean found = new AtomicBoolean();
      Watched.Step overtake =
          (call, arguments) -> {
            found.compareAndSet(false, arguments.contains("/.ecmend-convert"));
            if (found.get() && left.getAndDecrement() == 0) {
              rival.overtake("append");
              go.countDown();
              first.get();
            }
          };
      Watched.ecmend(
          cluster, overtake, "convert", file.getParent(), "--policy", RS, "--min-size", "1g");
      rival.finish();
      assertThat(Trees.read(fs, file)).as("at call %d", turn).isEqualTo(rival.expected);
      appends += rival.expected.length > LENGTH ? 1 : 0;
    }
  }

  @Test
  void aCopyThatASnapshotCaughtInTheLastGapIsSafeAfterTheNextOne() throws Exception {
    Path file = tenantsFile("late");
    fs.allowSnapshot(tree);
    Watched.Step snapshot =
        (call, arguments) -> {
          if (Watched.isSwap(call, arguments)) {
            fs.createSnapshot(tree, "s");
          }
        };
    Trees.expect(Exit.OK, Watched.ecmend(cluster, snapshot, Trees.convertWords(file, RS)));
    assertThat(fs.listStatus(new Path(tree, ".snapshot/s/late"))).hasSize(2);
    assertThat(Trees.policyOf(fs, file)).isEqualTo(RS);
    fs.createSnapshot(tree, "t");
    assertThat(fs.delete(file, false)).isTrue();
    fs.deleteSnapshot(tree, "s");
    fs.deleteSnapshot(tree, "t");
  }

  @Test
  void aRunThatGivesUpLeavesAnotherRunsFenceStanding() throws Exception {
    Path file = tenantsFile("shared");
    fs.allowSnapshot(tree);
    FsPermission fenced = new FsPermission((short) 01444);
    Watched.Step other =
        Watched.once("complete", new AtomicBoolean(), () -> fs.setPermission(file, fenced));
    Run run = Watched.ecmend(cluster, other, Trees.convertWords(file, RS));
    assertThat(Trees.passedOver(run)).containsExactly("changed");
    assertThat(fs.getFileStatus(file).getPermission()).isEqualTo(fenced);
  }

  @Test
  void anOwnersRunOnOneFileClearsTheCopyOfTheRunBefore() throws Exception {
    Path file = tenantsFile("own");
    Object[] words = Trees.convertWords(file, RS);
    Watched.Step killer = killer(4, new AtomicBoolean());
    Trees.TENANT.doAs((PrivilegedAction<Run>) () -> Watched.ecmend(cluster, killer, words));
    assertThat(Trees.litter(fs, tree)).hasSize(1);
    Trees.expect(Exit.OK, Trees.TENANT.doAs((PrivilegedAction<Run>) () -> ecmend(cluster, words)));
    assertThat(Trees.litter(fs, tree)).isEmpty();
  }

  /** A directory with a copy in it, and the lease on the file under that copy's name. */
  @Test
  void whatAKilledRunOfRelease02LeftIsCleared() throws Exception {
    Path file = tenantsFile("old");
    var before = Trees.describe(fs, file);
    String attempt = UUID.randomUUID() + "_" + UUID.randomUUID();
    long id = ((HdfsFileStatus) fs.getFileStatus(file)).getFileId();
    Trees.write(fs, new Path(file.getParent(), ".ecmend-convert-" + id + "/" + attempt), 10);
    EnumSet<CreateFlag> flags = EnumSet.of(CreateFlag.APPEND, CreateFlag.NEW_BLOCK);
    fs.getClient()
        .getNamenode()
        .append("" + file, ".ecmend-convert-" + attempt, new EnumSetWritable<>(flags));
    assertThat(fs.isFileClosed(file)).isFalse();

    Trees.expect(Exit.OK, Trees.convert(cluster, file, RS));
    assertThat(Trees.describe(fs, file)).isEqualTo(before);
    assertThat(Trees.litter(fs, tree)).isEmpty();
  }
}
