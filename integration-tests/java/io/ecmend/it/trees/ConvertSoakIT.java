package io.ecmend.it.trees;

import static io.ecmend.it.fixture.Trees.policyOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import io.ecmend.it.fixture.Watched;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RemoteIterator;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.OpenFileEntry;
import org.apache.hadoop.hdfs.protocol.OpenFilesIterator;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.util.Time;
import org.apache.hadoop.util.functional.RemoteIterators;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Converts a tree to and fro, and mends it, while its owner appends, renames and takes snapshots
 * between any two calls. In each round the command is killed, the NameNode restarts or a DataNode
 * is lost. Then a second run must finish the work, and every file of the tree and of its snapshots
 * must be closed and right with three DataNodes stopped.
 */
@Tag("own-jvm")
class ConvertSoakIT {
  private static final int ROUNDS = Integer.getInteger("soak.rounds", 6);
  private static final long SEED = Long.getLong("soak.seed", 1);
  private static final int CELL = 27 << 10;

  /** Four replicas survive as much as the policies do. */
  private static final int SURVIVED = 3;

  private enum Fault {
    KILL,
    RESTART,
    LOST_NODE
  }

  private final Random random = new Random(SEED);
  private final List<MiniDFSCluster.DataNodeProperties> stopped = new ArrayList<>();
  private Cluster cluster;
  private Tenant tenant;

  @Test
  @Timeout(value = 12, unit = TimeUnit.HOURS)
  void everyFileAndSnapshotKeepsItsBytes() throws Exception {
    try (Cluster started = new Cluster(11, ConvertSoakIT::configure);
        Tenant owner = new Tenant(started, SEED)) {
      cluster = started;
      tenant = owner;
      List<String> striped =
          List.of(cluster.addPolicy("clay27", 6, 3, CELL), cluster.addPolicy("rs", 6, 3, CELL));
      for (String policy : striped) {
        cluster.fs.enableErasureCodingPolicy(policy);
      }
      List<String> targets = new ArrayList<>(List.of("replicate", striped.get(0), striped.get(1)));
      for (int round = 0; round < ROUNDS; round++) {
        Collections.swap(targets, 0, 1 + random.nextInt(2));
        System.out.println("Round " + round + " to " + targets.get(0) + ": " + tenant.deeds);
        tenant.allowSnapshots(round % 6 >= 2);
        tenant.renewFiles();
        round(
            targets.get(0),
            Fault.values()[round % 3],
            /* alter= */ round % 4 == 1 || round % 12 == 3);
      }
      System.out.println(ROUNDS + " rounds passed: " + tenant.deeds);
      assertThat(tenant.deeds)
          .containsKeys("appends", "renames", "snapshots", "KILL", "RESTART", "LOST_NODE");
    }
  }

  private static void configure(Configuration conf) {
    TreeRestartsIT.quickToRecover(conf);
    conf.setLong("dfs.blocksize", 2 * CELL);
    conf.setInt("dfs.replication", SURVIVED + 1);
    conf.setInt("dfs.namenode.replication.work.multiplier.per.iteration", 20);
    conf.setInt("dfs.namenode.replication.max-streams", 20);
    conf.setInt("dfs.namenode.replication.max-streams-hard-limit", 40);
    conf.setInt("dfs.namenode.reconstruction.pending.timeout-sec", 5);
    conf.setInt("dfs.client.block.write.locateFollowingBlock.initial.delay.ms", 40);
    conf.setInt("dfs.client.block.write.locateFollowingBlock.retries", 9);
    conf.setInt("dfs.client.write.exclude.nodes.cache.expiry.interval.millis", 1000);
  }

  private void round(String target, Fault fault, boolean alter) throws Exception {
    Object[] convert = Trees.convertWords(tenant.tree, target, "--threads", 2);
    Object[] repair = {
      "verify", tenant.tree, "--repair", "--keep", "/kept", "--wait", "1m", "--json"
    };
    // HDFS would rebuild a lost node's blocks from the altered one.
    boolean altered = alter && fault != Fault.LOST_NODE && alterABlock();
    disturbed(fault, 10 + random.nextInt(40), convert);
    if (altered) {
      disturbed(fault, 10 + random.nextInt(15), repair);
    }
    bringBackNodes();
    awaitWholeFiles();
    awaitNoSurplus();
    Trees.expect(Exit.OK, undisturbed(repair));
    Trees.expect(Exit.OK, undisturbed(convert));

    assertThat(Trees.litter(cluster.fs, tenant.tree)).isEmpty();
    for (Path file : tenant.liveFiles().keySet()) {
      assertThat(policyOf(cluster.fs, file)).as("%s", file).isEqualTo(target);
    }
    RemoteIterator<OpenFileEntry> open =
        cluster.fs.listOpenFiles(EnumSet.of(OpenFilesIterator.OpenFilesType.ALL_OPEN_FILES), "/");
    assertThat(RemoteIterators.toList(open)).extracting(OpenFileEntry::getFilePath).isEmpty();
    awaitWholeFiles();
    awaitNoSurplus();
    while (stopped.size() < SURVIVED) {
      stopANode();
    }
    tenant.assertAllIsAsWritten();
    bringBackNodes();
  }

  private Run undisturbed(Object[] words) {
    return Watched.ecmend(cluster, (call, arguments) -> {}, words);
  }

  /** Runs a command beside the tenant, with a fault before the call of this number. */
  private void disturbed(Fault fault, int moment, Object[] words) throws Exception {
    Disturbance disturbance = new Disturbance(fault, moment);
    Run run = Watched.ecmend(cluster, disturbance, words);
    if (disturbance.restart != null) {
      disturbance.restart.get();
    }
    if (disturbance.failure != null) {
      throw new AssertionError("the tenant failed beside: " + run, disturbance.failure);
    }
    tenant.finishAppending();
    if (fault != Fault.KILL && words[0].equals("convert")) {
      System.out.println("Errors beside " + fault + ": " + run.json().get("errors"));
    }
  }

  private final class Disturbance implements Watched.Step {
    private final Fault fault;
    private int callsLeft;
    private String hint = "";
    FutureTask<Void> restart;
    Throwable failure;

    Disturbance(Fault fault, int moment) {
      this.fault = fault;
      this.callsLeft = moment;
    }

    @Override
    public void before(String call, List<Object> arguments) {
      String path = arguments.isEmpty() ? "" : String.valueOf(arguments.get(0));
      hint = path.startsWith("/tenant/") ? path.substring("/tenant/".length()) : hint;
      boolean last = Watched.isSwap(call, arguments) || call.matches("append|setPermission");
      try {
        if (--callsLeft == 0) {
          strike();
        } else if ((restart == null || restart.isDone())
            && (fault != Fault.KILL || callsLeft > 0)
            && random.nextInt(last ? 3 : 25) == 0) {
          tenant.act(hint);
        }
      } catch (Exception | AssertionError e) {
        failure = failure == null ? e : failure;
      }
      if (fault == Fault.KILL && callsLeft <= 0) {
        throw new Watched.Killed();
      }
    }

    private void strike() throws Exception {
      tenant.finishAppending();
      tenant.count(fault.name());
      if (fault == Fault.LOST_NODE) {
        cluster.mini.setDataNodeDead(stopANode());
      } else if (fault == Fault.RESTART) {
        if (random.nextBoolean()) {
          TreeRestartsIT.saveNamespace(cluster);
        }
        cluster.mini.shutdownNameNode(0);
        restart = new FutureTask<>(((Cluster.Work) ConvertSoakIT.this::restartNameNode)::call);
        CompletableFuture.delayedExecutor(300, TimeUnit.MILLISECONDS).execute(restart);
      }
    }
  }

  private void restartNameNode() throws Exception {
    cluster.mini.restartNameNode(/* waitActive= */ true);
    cluster.reportBlocks();
    tenant.reconnect();
  }

  private boolean alterABlock() throws Exception {
    List<Map.Entry<Path, byte[]>> files = new ArrayList<>(tenant.liveFiles().entrySet());
    Collections.shuffle(files, random);
    awaitWholeFiles();
    for (Map.Entry<Path, byte[]> entry : files) {
      if (entry.getValue().length > 100_000
          && cluster.fs.getFileStatus(entry.getKey()).isErasureCoded()) {
        StoredFile file = new StoredFile(cluster, entry.getKey(), entry.getValue());
        List<Replica> replicas =
            file.groups().get(0).replicas().stream()
                .filter(replica -> replica.block().getNumBytes() >= CELL)
                .toList();
        Trees.alter(file, replicas.get(random.nextInt(replicas.size())), random.nextInt(CELL));
        tenant.count("altered blocks");
        return true;
      }
    }
    return false;
  }

  private DatanodeID stopANode() {
    int index = random.nextInt(cluster.mini.getDataNodes().size());
    DatanodeID id = cluster.mini.getDataNodes().get(index).getDatanodeId();
    stopped.add(cluster.mini.stopDataNode(index));
    return id;
  }

  private void bringBackNodes() throws Exception {
    for (MiniDFSCluster.DataNodeProperties node : stopped) {
      // Some connection may have taken its old port meanwhile.
      cluster.mini.restartDataNode(node, /* keepPort= */ false);
    }
    stopped.clear();
    Cluster.await(
        "the DataNodes",
        () -> cluster.mini.getDataNodes().stream().allMatch(DataNode::isDatanodeFullyStarted));
    cluster.mini.waitActive();
  }

  /**
   * A node that is back brings blocks that were rebuilt meanwhile. The NameNode lists each until it
   * is deleted, and Hadoop's reader tries only one replica of a block: that would be a fourth loss.
   */
  private void awaitNoSurplus() throws Exception {
    long deadline = Time.monotonicNow() + 10_000;
    Cluster.await(
        "the deletion of surplus blocks",
        () -> {
          if (cluster.blockManager().getExcessBlocksCount() == 0) {
            return true;
          }
          BlockManagerTestUtil.computeInvalidationWork(cluster.blockManager());
          cluster.promptHeartbeats();
          return Time.monotonicNow() > deadline;
        });
  }

  /** Every block has all its replicas or parts, and each on a node of its own. */
  private void awaitWholeFiles() throws Exception {
    for (Path file : tenant.allFiles().keySet()) {
      Cluster.await(
          "the blocks of " + file,
          () -> {
            LocatedBlocks located =
                cluster.fs.getClient().getLocatedFileInfo("" + file, false).getLocatedBlocks();
            ErasureCodingPolicy policy = located.getErasureCodingPolicy();
            return located.getLocatedBlocks().stream()
                .allMatch(
                    block ->
                        policy == null
                            ? block.getLocations().length > SURVIVED
                            : BlockGroup.of(block, policy, true).missingBlocks().isEmpty());
          });
    }
  }
}
