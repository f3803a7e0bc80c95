package io.ecmend.it.operations;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Together;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.datanode.DataNode;

/** The faults of a soak, in rounds. No group loses more at once than its code survives. */
final class SoakFaults {
  static final int NODES = 18;
  private static final int VICTIMS = 6;

  /** What happens to one node in a round. Each comes in turn. */
  private enum NodeFault {
    STOPPED,
    HUNG,
    SLOWED,
    FILLED,
    NONE
  }

  /** How often each kind of fault has come. */
  final Map<String, Integer> injected = new TreeMap<>();

  private final Cluster cluster;
  private final SoakFiles files;
  private final SoakLoad load;
  private final Random random;
  private int rounds;

  SoakFaults(Cluster cluster, SoakFiles files, SoakLoad load, Random random) {
    this.cluster = cluster;
    this.files = files;
    this.load = load;
    this.random = random;
  }

  int total() {
    return injected.values().stream().mapToInt(count -> count).sum();
  }

  /** Damages a few groups, mostly with a faulty node as well, and waits until all is whole. */
  void round() throws Exception {
    NodeFault fault = NodeFault.values()[rounds++ % NodeFault.values().length];
    DataNode node = cluster.mini.getDataNodes().get(random.nextInt(NODES));
    List<StoredFile> shuffled =
        new ArrayList<>(SoakFiles.REED_SOLOMON.isEmpty() ? files.all : files.reedSolomon);
    Collections.shuffle(shuffled, random);
    List<StoredFile> victims = shuffled.subList(0, VICTIMS);
    Map<Replica, StoredFile> corrupted = new HashMap<>();
    for (StoredFile file : victims) {
      damage(file, fault, node, corrupted);
    }
    DataNodeProperties stopped = null;
    try (NodeQuirks quirks = new NodeQuirks(cluster)) {
      switch (fault) {
        case STOPPED -> {
          var id = node.getDatanodeId();
          stopped = cluster.mini.stopDataNode(id.getXferAddr());
          cluster.mini.setDataNodeDead(id);
        }
        case HUNG -> quirks.hang(node);
        case SLOWED -> quirks.slow(List.of(node), 4096);
        case FILLED -> quirks.fill(node);
        case NONE -> {}
      }
      if (fault != NodeFault.NONE) {
        count("node " + fault.name().toLowerCase(Locale.ROOT));
      }
      List<Callable<Void>> reads = new ArrayList<>();
      if (SoakFiles.REED_SOLOMON.isEmpty()) {
        for (StoredFile file : victims) {
          Cluster.Work read = file::assertReads;
          reads.add(read::call);
        }
      } else {
        // So it is the repairs that come across the corrupt replicas.
        BlockManagerTestUtil.computeAllPendingWork(cluster.blockManager());
      }
      for (boolean replace : List.of(true, false)) {
        Random own = new Random(random.nextLong());
        reads.add(() -> load.pullFileFromUnderReader(replace, own));
        count(replace ? "file replaced" : "file deleted");
      }
      Together.run(reads);
      // Stands in for the block scanner, for the corrupt replicas that no read came across.
      for (Map.Entry<Replica, StoredFile> entry : corrupted.entrySet()) {
        entry.getValue().reportIfStillCorrupt(entry.getKey());
      }
      heal();
    }
    if (stopped != null) {
      cluster.mini.restartDataNode(stopped, true);
      cluster.mini.waitActive();
      cluster.reportBlocks();
      heal();
    }
    for (StoredFile file : victims) {
      file.assertBlocksAreOriginal();
    }
    for (StoredFile file : files.reedSolomon) {
      file.assertReads();
    }
  }

  private void count(String fault) {
    injected.merge(fault, 1, Integer::sum);
  }

  private void damage(
      StoredFile file, NodeFault fault, DataNode node, Map<Replica, StoredFile> corrupted)
      throws Exception {
    List<BlockGroup> groups = file.groups();
    BlockGroup group = groups.get(random.nextInt(groups.size()));
    boolean nodeCounts = fault != NodeFault.NONE && fault != NodeFault.FILLED;
    int room = files.tolerance.get(group.policy().getName()) - (nodeCounts ? 1 : 0);
    List<Replica> replicas = new ArrayList<>(group.replicas());
    Collections.shuffle(replicas, random);
    // HDFS keeps a corrupt replica until its group is whole, and uses that node for nothing else.
    int spareNodes = NODES - 1 - group.blocks();
    for (Replica replica : replicas.subList(0, 1 + random.nextInt(room))) {
      // Nobody could find a corrupt replica on the stopped node, and it would come back with it.
      boolean findable =
          fault != NodeFault.STOPPED || !cluster.dataNode(replica.node()).equals(node);
      int kind = findable && spareNodes-- > 0 ? random.nextInt(3) : 0;
      if (kind == 0) {
        file.lose(List.of(replica));
        count("block deleted");
        continue;
      }
      file.corrupt(replica, random.nextInt((int) Files.size(file.blockFile(replica))));
      if (kind == 2) {
        file.deleteChecksums(replica);
      }
      corrupted.put(replica, file);
      count(kind == 2 ? "checksums deleted" : "block corrupted");
    }
  }

  /** Drives the NameNode until each block of each file has exactly one replica. */
  private void heal() throws Exception {
    Cluster.await(
        "all repairs",
        () -> {
          MethodUtils.invokeMethod(cluster.blockManager(), true, "processPendingReconstructions");
          MethodUtils.invokeMethod(
              cluster.blockManager(), true, "rescanPostponedMisreplicatedBlocks");
          BlockManagerTestUtil.computeAllPendingWork(cluster.blockManager());
          cluster.promptHeartbeats();
          Thread.sleep(200);
          for (StoredFile file : files.all) {
            if (!file.isHealthy()) {
              return false;
            }
          }
          return cluster.blockManager().getPendingDeletionBlocksCount() == 0
              && cluster.blockManager().getExcessBlocksCount() == 0;
        });
  }
}
