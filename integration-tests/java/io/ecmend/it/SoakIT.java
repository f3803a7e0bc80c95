package io.ecmend.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.code.Recoverability;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.BufferPool;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Writers and readers work on files of every policy while nodes stop and blocks are deleted and
 * corrupted, never more at once than each code survives. Every byte read is compared.
 *
 * <p>The properties {@code soak.faults} and {@code soak.seed} choose the run. The seed fixes the
 * files and the choices; HDFS's placement and the threads' timing still vary.
 */
@Tag("own-jvm")
class SoakIT {
  private static final int FAULTS = Integer.getInteger("soak.faults", 24);
  private static final long SEED = Long.getLong("soak.seed", 1);
  private static final int NODES = 18;
  private static final int CELL = 64 << 10;

  private final List<String> policies = new ArrayList<>();
  private final Map<String, Integer> tolerance = new HashMap<>();
  private final List<StoredFile> files = new CopyOnWriteArrayList<>();
  private final Map<String, Integer> injected = new TreeMap<>();
  private final AtomicLong compared = new AtomicLong();
  private final AtomicLong written = new AtomicLong();
  private final AtomicLong refusedWrites = new AtomicLong();
  private final Random random = new Random(SEED);
  private volatile boolean running;
  private Cluster cluster;

  @Test
  @Timeout(value = 12, unit = TimeUnit.HOURS)
  void noWrongByteNoLostFileNoLeak() throws Exception {
    try (Cluster own =
        new Cluster(
            NODES,
            conf -> {
              Cluster.addSettings(conf);
              conf.set("dfs.heartbeat.interval", "1s");
              conf.setInt("dfs.namenode.replication.max-streams", 100);
              conf.setInt("dfs.namenode.replication.max-streams-hard-limit", 100);
              conf.setInt("dfs.namenode.reconstruction.pending.timeout-sec", 4);
              conf.setLong("dfs.client.write.exclude.nodes.cache.expiry.interval.millis", 500);
              conf.setLong("dfs.client.datanode-restart.timeout", 0);
            })) {
      cluster = own;
      for (Policy policy : Codecs.shipped()) {
        String name =
            own.addPolicy(policy.codec().name(), policy.dataBlocks(), policy.parityBlocks(), CELL);
        policies.add(name);
        tolerance.put(name, Recoverability.tolerance(policy.planner().code()));
        files.add(own.store(name, 1 + random.nextInt(5 * policy.dataBlocks() * CELL), 3 * CELL));
      }
      // Pools and caches fill during the first third, so growth is measured from there.
      soak(FAULTS / 3);
      Footprint early = Footprint.of();
      soak(FAULTS);
      Footprint late = Footprint.of();

      System.out.printf(
          "soak, seed %d: faults %s; %d files written, %d writes refused; %d MiB compared;%n"
              + "after a third %s%nat the end    %s%n",
          SEED, injected, written.get(), refusedWrites.get(), compared.get() >> 20, early, late);
      assertThat(written).hasPositiveValue();
      assertThat(BufferPool.lentBytes()).isZero();
      late.assertNoGrowthSince(early);
    }
  }

  private void soak(int untilFaults) throws Exception {
    running = true;
    ExecutorService threads = Executors.newFixedThreadPool(4);
    List<Future<?>> load = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      Random own = new Random(random.nextLong());
      boolean writes = i % 2 == 0;
      load.add(threads.submit(() -> work(writes, own)));
    }
    try {
      while (injected.values().stream().mapToInt(count -> count).sum() < untilFaults
          && load.stream().noneMatch(Future::isDone)) {
        round();
      }
    } finally {
      running = false;
      threads.shutdown();
    }
    for (Future<?> thread : load) {
      thread.get();
    }
    for (StoredFile file : files) {
      file.assertReads();
    }
  }

  private Void work(boolean writes, Random own) throws Exception {
    while (running) {
      if (writes) {
        write(own);
      } else {
        read(files.get(own.nextInt(files.size())), own);
      }
      Thread.sleep(writes ? 200 : 10);
    }
    return null;
  }

  /** A write may fail while a node is down. One that closes must read back. */
  private void write(Random own) throws Exception {
    Path path = new Path(cluster.directory(policies.get(own.nextInt(policies.size()))), "file");
    byte[] bytes = StoredFile.randomBytes(own.nextInt(40 * CELL));
    boolean closed = false;
    try (FSDataOutputStream out = cluster.fs.create(path, false, 65536, (short) 1, 3 * CELL)) {
      out.write(bytes);
      out.close();
      closed = true;
    } catch (IOException | IllegalStateException e) {
      refusedWrites.incrementAndGet();
    }
    if (closed) {
      try (FSDataInputStream in = cluster.fs.open(path)) {
        assertThat(Arrays.equals(in.readAllBytes(), bytes)).as("%s", path).isTrue();
      }
      compared.addAndGet(bytes.length);
      written.incrementAndGet();
    }
    cluster.fs.delete(path.getParent(), true);
  }

  private void read(StoredFile file, Random own) throws IOException {
    int offset = own.nextInt(file.bytes.length);
    byte[] read = new byte[1 + own.nextInt(file.bytes.length - offset)];
    try (FSDataInputStream in = cluster.fs.open(file.path)) {
      if (own.nextBoolean()) {
        in.readFully(offset, read);
      } else {
        in.seek(offset);
        in.readFully(read);
      }
    }
    file.assertRange(offset, read);
    compared.addAndGet(read.length);
  }

  /** Damages a few groups, sometimes with a node down as well, and waits until all is whole. */
  private void round() throws Exception {
    boolean stopsNode = random.nextInt(3) == 0;
    DataNode node = cluster.mini.getDataNodes().get(random.nextInt(NODES));
    List<StoredFile> victims = new ArrayList<>(files);
    Collections.shuffle(victims, random);
    Map<Replica, StoredFile> corrupted = new HashMap<>();
    for (StoredFile file : victims.subList(0, 2)) {
      List<BlockGroup> groups = file.groups();
      BlockGroup group = groups.get(random.nextInt(groups.size()));
      int room = tolerance.get(group.policy().getName()) - (stopsNode ? 1 : 0);
      List<Replica> replicas = new ArrayList<>(group.replicas());
      Collections.shuffle(replicas, random);
      // HDFS keeps a corrupt replica until its group is whole, and uses that node for nothing else.
      int spareNodes = NODES - 1 - group.blocks();
      for (Replica replica : replicas.subList(0, 1 + random.nextInt(room))) {
        // Nobody could find a corrupt replica on the stopped node, and it would come back with it.
        boolean findable = !stopsNode || !cluster.dataNode(replica.node()).equals(node);
        damage(file, replica, findable && spareNodes-- > 0 && random.nextBoolean(), corrupted);
      }
    }
    DataNodeProperties stopped = null;
    if (stopsNode) {
      var id = node.getDatanodeId();
      stopped = cluster.mini.stopDataNode(id.getXferAddr());
      cluster.mini.setDataNodeDead(id);
      injected.merge("node stopped", 1, Integer::sum);
    }
    victims.get(0).assertReads();
    victims.get(1).assertReads();
    // Stands in for the block scanner, for the corrupt replicas that no read came across.
    for (Map.Entry<Replica, StoredFile> entry : corrupted.entrySet()) {
      entry.getValue().reportIfStillCorrupt(entry.getKey());
    }
    heal();
    if (stopped != null) {
      cluster.mini.restartDataNode(stopped, true);
      cluster.mini.waitActive();
      cluster.mini.triggerBlockReports();
      heal();
    }
    for (StoredFile file : victims.subList(0, 2)) {
      file.assertBlocksAreOriginal();
    }
  }

  private void damage(
      StoredFile file, Replica replica, boolean corrupt, Map<Replica, StoredFile> corrupted)
      throws Exception {
    if (!corrupt) {
      file.lose(List.of(replica));
      injected.merge("block deleted", 1, Integer::sum);
    } else {
      file.corrupt(replica, random.nextInt((int) Files.size(file.blockFile(replica))));
      corrupted.put(replica, file);
      injected.merge("block corrupted", 1, Integer::sum);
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
          Thread.sleep(200);
          for (StoredFile file : files) {
            if (!file.isHealthy()) {
              return false;
            }
          }
          return cluster.blockManager().getPendingDeletionBlocksCount() == 0
              && cluster.blockManager().getExcessBlocksCount() == 0;
        });
  }
}
