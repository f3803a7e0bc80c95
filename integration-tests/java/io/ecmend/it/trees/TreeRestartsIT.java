package io.ecmend.it.trees;

import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.Trees.HASHTAG;
import static io.ecmend.it.fixture.Trees.RS;
import static io.ecmend.it.fixture.Trees.describe;
import static io.ecmend.it.fixture.Trees.ecmend;
import static io.ecmend.it.fixture.Trees.policyOf;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import io.ecmend.it.fixture.Watched;
import java.io.File;
import java.io.IOException;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import javax.security.sasl.SaslException;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.tools.DFSAdmin;
import org.apache.hadoop.io.EnumSetWritable;
import org.apache.hadoop.util.ToolRunner;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The commands on trees, and what they leave, when a NameNode restarts or a DataNode stops. */
@Tag("own-jvm")
@Tag("oldest-hadoop")
class TreeRestartsIT {
  private static Cluster cluster;
  private static DistributedFileSystem fs;

  private final AtomicBoolean happened = new AtomicBoolean();
  private Path tree;

  @BeforeAll
  static void start() {
    cluster = new Cluster(10, TreeRestartsIT::quickToRecover);
    fs = cluster.fs;
  }

  static void quickToRecover(Configuration conf) {
    Cluster.addSettings(conf);
    conf.set("dfs.heartbeat.interval", "300ms");
    conf.set("dfs.namenode.redundancy.interval.seconds", "300ms");
    conf.setInt("ipc.client.connect.retry.interval", 100);
    conf.setInt("dfs.namenode.safemode.extension.testing", 1500);
  }

  @AfterAll
  static void stop() throws IOException {
    cluster.close();
  }

  @BeforeEach
  void aTree() throws IOException {
    tree = Trees.newTree(cluster);
  }

  @AfterEach
  void removeIt() throws Exception {
    if (fs.exists(new Path(tree, ".snapshot/s"))) {
      fs.deleteSnapshot(tree, "s");
    }
    cluster.delete(tree);
  }

  static void saveNamespace(Cluster cluster) throws Exception {
    for (String step : List.of("-safemode enter", "-saveNamespace", "-safemode leave")) {
      assertThat(ToolRunner.run(new DFSAdmin(cluster.conf), step.split(" "))).isZero();
    }
  }

  private static void restartNameNode() throws Exception {
    cluster.mini.restartNameNode(/* waitActive= */ true);
    cluster.reportBlocks();
  }

  private static MiniDFSCluster.DataNodeProperties stopHolderOf(Path file, boolean noticed)
      throws Exception {
    LocatedBlock last = locate(file).getLastLocatedBlock();
    int first =
        last instanceof LocatedStripedBlock group
            ? ArrayUtils.indexOf(group.getBlockIndices(), (byte) 0)
            : 0;
    DatanodeInfo node = last.getLocations()[first];
    MiniDFSCluster.DataNodeProperties stopped = cluster.mini.stopDataNode(node.getXferAddr());
    if (noticed) {
      cluster.mini.setDataNodeDead(node);
    }
    return stopped;
  }

  private static void bringBack(MiniDFSCluster.DataNodeProperties node) throws Exception {
    cluster.mini.restartDataNode(node, /* keepPort= */ true);
    cluster.mini.waitActive();
    cluster.reportBlocks();
  }

  private static LocatedBlocks locate(Path file) throws IOException {
    return fs.getClient().getLocatedFileInfo(file.toString(), false).getLocatedBlocks();
  }

  /** The control is renamed over while it is open, as release 0.2 did it. */
  @Test
  void aSnapshotsFileIsClosedAndGetsItsReplicasBack() throws Exception {
    Path file = Trees.write(fs, new Path(tree, "file"), 1000);
    Path control = Trees.write(fs, new Path(tree, "dir/control"), 1000);
    fs.allowSnapshot(tree);
    fs.createSnapshot(tree, "s");
    Trees.expect(Exit.OK, Trees.convert(cluster, file, HASHTAG));
    Path held = new Path(tree, ".snapshot/s/file");
    assertThat(fs.isFileClosed(held)).isTrue();
    Trees.expect(Exit.OK, ecmend(cluster, "verify", tree));

    EnumSet<CreateFlag> flags = EnumSet.of(CreateFlag.APPEND, CreateFlag.NEW_BLOCK);
    fs.getClient().getNamenode().append("" + control, "old", new EnumSetWritable<>(flags));
    Trees.expect(Exit.OK, ecmend(cluster, "verify", tree));
    fs.rename(Trees.write(fs, new Path(tree, "copy"), 1000), control, Options.Rename.OVERWRITE);
    saveNamespace(cluster);
    restartNameNode();

    MiniDFSCluster.DataNodeProperties stopped = stopHolderOf(held, /* noticed= */ true);
    try {
      Cluster.await("a third replica", () -> locate(held).get(0).getLocations().length == 3);
      Cluster.await("the copy's blocks", () -> locate(file).get(0).getLocations().length == 4);
    } finally {
      bringBack(stopped);
    }
    Path stuck = new Path(tree, ".snapshot/s/dir/control");
    for (Path path : List.of(tree, control, control.getParent(), stuck.getParent())) {
      Run found = Trees.expect(Exit.FAULT, ecmend(cluster, "verify", path, "--json"));
      assertThat(found.json().get("openInSnapshots").findValuesAsText("path"))
          .containsExactly(stuck.toString());
      assertThat(found.out()).contains("delete each snapshot");
    }
  }

  /** Its old id then leads nowhere, and the NameNode says so by an exception of its own. */
  @Test
  void aStripedFileThatWasRenamedUnderASnapshotIsReplacedForGood() throws Exception {
    fs.setErasureCodingPolicy(tree, RS);
    Path file = new Path(tree, "new");
    Path old = Trees.write(fs, new Path(tree, "old"), 1000);
    ExtendedBlock group = locate(old).get(0).getBlock();
    fs.allowSnapshot(tree);
    fs.createSnapshot(tree, "s");
    fs.rename(old, file);
    Trees.expect(Exit.OK, Trees.convert(cluster, tree, HASHTAG));
    saveNamespace(cluster);
    restartNameNode();

    assertThat(Trees.read(fs, new Path(tree, ".snapshot/s/old")))
        .isEqualTo(Trees.read(fs, file))
        .isEqualTo(StoredFile.randomBytes(1000));
    Trees.expect(Exit.OK, ecmend(cluster, "usage", tree));
    fs.deleteSnapshot(tree, "s");
    Cluster.await(
        "the end of the old blocks",
        () -> cluster.blockManager().getStoredBlock(group.getLocalBlock()) == null);
    assertThat(policyOf(fs, file)).isEqualTo(HASHTAG);
  }

  @Test
  void aDataNodeThatIsDownDoesNotMakeTheFileLookRead() throws Exception {
    fs.setErasureCodingPolicy(tree, RS);
    Path file = Trees.write(fs, new Path(tree, "file"), 6 * MIB);
    new StoredFile(cluster, file, new byte[0]).awaitHealthy();
    fs.setTimes(file, -1, Trees.LONG_AGO);
    MiniDFSCluster.DataNodeProperties stopped = stopHolderOf(file, /* noticed= */ false);
    try {
      Object[] words = {"convert", tree, "--policy", "replicate", "--accept", "fewer-nodes"};
      Trees.expect(Exit.OK, Watched.ecmend(cluster, (call, arguments) -> {}, words));
    } finally {
      bringBack(stopped);
    }
    assertThat(policyOf(fs, file)).isEqualTo("replicate");
    assertThat(fs.getFileStatus(file).getAccessTime()).isEqualTo(Trees.LONG_AGO);
  }

  @Test
  void anAlteredBlockThatIsBackInTimeForTheCopyIsChecked() throws Exception {
    fs.setErasureCodingPolicy(tree, RS);
    Path path = Trees.write(fs, new Path(tree, "file"), 6 * MIB);
    StoredFile file = new StoredFile(cluster, path, new byte[0]);
    Trees.alter(file, file.replicas(0).get(0), 5);
    MiniDFSCluster.DataNodeProperties stopped = stopHolderOf(path, /* noticed= */ false);
    Watched.Step comeBack = Watched.once("create", happened, () -> bringBack(stopped));
    Run run = Watched.ecmend(cluster, comeBack, Trees.convertWords(tree, HASHTAG));
    assertThat(happened).isTrue();
    assertThat(Trees.passedOver(Trees.expect(Exit.ERROR, run))).containsExactly("damaged");
    assertThat(policyOf(fs, path)).isEqualTo(RS);
    assertThat(Trees.litter(fs, tree)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"verify, getLocatedFileInfo", "convert --policy RS-6-3 --idle 0, setTimes"})
  void aRunOutlastsARestart(String command, String call) throws Exception {
    fs.setErasureCodingPolicy(tree, HASHTAG);
    for (String name : List.of("a", "b/c", "d")) {
      new StoredFile(cluster, Trees.write(fs, new Path(tree, name), 2 * MIB), new byte[0])
          .awaitHealthy();
    }
    var before = describe(fs, tree);
    FutureTask<Void> restart =
        new FutureTask<>(((Cluster.Work) TreeRestartsIT::restartNameNode)::call);
    Watched.Step step =
        Watched.once(
            call,
            happened,
            () -> {
              cluster.mini.shutdownNameNode(0);
              CompletableFuture.delayedExecutor(1500, TimeUnit.MILLISECONDS).execute(restart);
            });
    Run run = Watched.ecmend(cluster, step, (Object[]) (command + " --json " + tree).split(" "));
    assertThat(happened).isTrue();
    restart.get();
    assertThat(Trees.expect(Exit.OK, run).err()).contains("Waiting up to");
    assertThat(describe(fs, tree)).isEqualTo(before);
    assertThat(Trees.litter(fs, tree)).isEmpty();
    assertThat(run.json().get("files").asInt()).isEqualTo(3);
  }

  @Test
  void aRunThatGivesUpKeepsItsPlace(@TempDir File local) throws Exception {
    fs.setErasureCodingPolicy(tree, HASHTAG);
    for (String name : List.of("a", "b", "c")) {
      new StoredFile(cluster, Trees.write(fs, new Path(tree, name), 1000), new byte[0])
          .awaitHealthy();
    }
    File place = new File(local, "place");
    Watched.Step expired =
        (call, arguments) -> {
          if (arguments.contains(tree + "/b") || happened.get()) {
            happened.set(true);
            throw new SaslException("GSS initiate failed");
          }
        };
    Object[] words = {
      "verify", tree, "--resume", place, "--threads", 1, "--outage", "1s", "--json"
    };
    Run first = Trees.expect(Exit.ERROR, Watched.ecmend(cluster, expired, words));
    assertThat(first.json().get("errors")).hasSize(1);
    assertThat(first.out()).contains("the run stopped", "GSS initiate failed");
    assertThat(new ObjectMapper().readTree(place).get("last").asText()).endsWith(tree + "/a");
  }

  @Test
  void aRepairReportsItsBlockAgainToANameNodeThatHasForgottenIt() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      Trees.alter(file, file.replicas(1).get(0), 5);
      AtomicInteger reports = new AtomicInteger();
      Watched.Step forget =
          (call, arguments) -> {
            if (call.equals("reportBadBlocks")) {
              reports.incrementAndGet();
            } else if (reports.get() == 1 && !happened.getAndSet(true)) {
              restartNameNode();
            }
          };
      Run run = Watched.ecmend(cluster, forget, "verify", file.path, "--repair", "--keep", tree);
      Trees.expect(Exit.OK, run);
      assertThat(happened).isTrue();
      file.assertBlocksAreOriginal();
      file.assertReads();
    }
  }
}
