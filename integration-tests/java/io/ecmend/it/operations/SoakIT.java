package io.ecmend.it.operations;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.code.Recoverability;
import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.metrics.PolicyMetrics.Counter;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Footprint;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.StoredFile;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.Callable;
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
import org.apache.hadoop.util.Time;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Writers and readers work on files of every policy while nodes stop, hang, trickle and fill up,
 * blocks are deleted, corrupted and robbed of their checksums, and files are deleted and replaced
 * under their readers. No group loses more at once than its code survives. Every byte read is
 * compared.
 *
 * <p>The properties {@code soak.faults} and {@code soak.seed} choose the run. The seed fixes the
 * files and the choices; HDFS's placement and the threads' timing still vary. With {@code
 * soak.reed-solomon} the damaged files are Hadoop's own Reed-Solomon, repaired as that value says.
 * Those are read only once they are whole again: Hadoop's reader trusts a replica that has lost its
 * checksums. {@code soak.policies} is a pattern for the policies' names, and {@code soak.shrink}
 * divides their cells.
 */
@Tag("own-jvm")
class SoakIT {
  private static final int FAULTS = Integer.getInteger("soak.faults", 60);
  private static final long SEED = Long.getLong("soak.seed", 1);
  private static final String REED_SOLOMON = System.getProperty("soak.reed-solomon", "");
  private static final int NODES = 18;
  private static final String POLICIES = System.getProperty("soak.policies", ".*");

  /** Shorter cells give many stripes for few bytes. */
  private static final int SHRINK = Integer.getInteger("soak.shrink", 16);

  private static final int VICTIMS = 6;

  /** What happens to one node in a round. Each comes in turn. */
  private enum NodeFault {
    STOPPED,
    HUNG,
    SLOWED,
    FILLED,
    NONE
  }

  private final List<String> policies = new ArrayList<>();
  private final Map<String, Integer> cells = new HashMap<>();
  private final Map<String, Integer> tolerance = new HashMap<>();
  private final List<StoredFile> files = new CopyOnWriteArrayList<>();
  private final List<StoredFile> ourFiles = new CopyOnWriteArrayList<>();
  private final List<StoredFile> reedSolomonFiles = new ArrayList<>();
  private final Map<String, Integer> injected = new TreeMap<>();
  private final AtomicLong compared = new AtomicLong();
  private final AtomicLong written = new AtomicLong();
  private final AtomicLong refusedWrites = new AtomicLong();
  private final Random random = new Random(SEED);
  private final AtomicLong longestReadMillis = new AtomicLong();
  private int rounds;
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
              conf.set(ReedSolomonRepair.KEY, REED_SOLOMON);
              conf.set("dfs.heartbeat.interval", "1s");
              conf.setInt("dfs.namenode.replication.max-streams", 100);
              conf.setInt("dfs.namenode.replication.max-streams-hard-limit", 100);
              conf.setInt("dfs.namenode.reconstruction.pending.timeout-sec", 4);
              conf.setLong("dfs.client.write.exclude.nodes.cache.expiry.interval.millis", 500);
              conf.setInt("dfs.client.socket-timeout", 4000);
              conf.setInt("dfs.client.retry.window.base", 300);
              conf.setInt("dfs.datanode.ec.reconstruction.stripedread.timeout.millis", 1000);
              conf.setLong("dfs.client.read.prefetch.size", 1);
              conf.setLong("dfs.client.datanode-restart.timeout", 0);
            })) {
      cluster = own;
      for (Policy policy : lineUp()) {
        int cell = policy.cellSize() / SHRINK;
        String name =
            own.addPolicy(policy.codec().name(), policy.dataBlocks(), policy.parityBlocks(), cell);
        boolean hadoops = policy.codec().equals(Codecs.RS);
        if (!hadoops) {
          policies.add(name);
        }
        cells.put(name, cell);
        tolerance.put(name, Recoverability.tolerance(policy.planner().code()));
        StoredFile file =
            own.store(name, 1 + random.nextInt(5 * policy.dataBlocks() * cell), 3 * cell);
        files.add(file);
        (hadoops ? reedSolomonFiles : ourFiles).add(file);
      }
      // Pools and caches fill during the first third, so growth is measured from there.
      soak(FAULTS / 3);
      Footprint early = Footprint.of();
      soak(FAULTS);
      Footprint late = Footprint.of();

      System.out.printf(
          "soak, seed %d: faults %s; %d files written, %d writes refused; %d MiB compared;%n"
              + "longest read %d ms%nafter a third %s%nat the end    %s%n",
          SEED,
          injected,
          written.get(),
          refusedWrites.get(),
          compared.get() >> 20,
          longestReadMillis.get(),
          early,
          late);
      for (Counter counter :
          List.of(Counter.REPAIRS, Counter.TRACE_REPAIRS, Counter.TRACE_FALLBACKS)) {
        long sum =
            tolerance.keySet().stream()
                .mapToLong(name -> PolicyMetrics.of(name).get(counter))
                .sum();
        System.out.println(counter + " " + sum);
        if (counter == Counter.REPAIRS || REED_SOLOMON.equals("traces")) {
          assertThat(sum).as("%s", counter).isPositive();
        }
      }
      assertThat(written).hasPositiveValue();
      assertThat(Cluster.lentBytes()).isZero();
      late.assertNoGrowthSince(early);
    }
  }

  /** A policy for each file. */
  private static List<Policy> lineUp() {
    List<Policy> lineUp =
        new ArrayList<>(REED_SOLOMON.isEmpty() ? Codecs.shipped() : Codecs.recommended());
    for (int copies = REED_SOLOMON.isEmpty() ? 0 : 6; copies > 0; copies--) {
      lineUp.add(new Policy(Codecs.RS, 3, 2));
      lineUp.add(new Policy(Codecs.RS, 6, 3));
      lineUp.add(new Policy(Codecs.RS, 10, 4));
    }
    lineUp.removeIf(policy -> !policy.name().matches(POLICIES));
    return lineUp;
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
      thread.get(1, TimeUnit.MINUTES);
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
        read(ourFiles.get(own.nextInt(ourFiles.size())), own);
      }
      Thread.sleep(writes ? 200 : 10);
    }
    return null;
  }

  /** A write may fail while a node is down. One that closes must read back. */
  private void write(Random own) throws Exception {
    String policy = policies.get(own.nextInt(policies.size()));
    int cell = cells.get(policy);
    Path path = new Path(cluster.directory(policy), "file");
    byte[] bytes = StoredFile.randomBytes(own.nextInt(40 * cell));
    if (write(path, bytes, 3 * cell)) {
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
    long began = Time.monotonicNow();
    try (FSDataInputStream in = cluster.fs.open(file.path)) {
      if (own.nextBoolean()) {
        in.readFully(offset, read);
      } else {
        in.seek(offset);
        in.readFully(read);
      }
    }
    longestReadMillis.accumulateAndGet(Time.monotonicNow() - began, Math::max);
    file.assertRange(offset, read);
    compared.addAndGet(read.length);
  }

  /** Damages a few groups, mostly with a faulty node as well, and waits until all is whole. */
  private void round() throws Exception {
    NodeFault fault = NodeFault.values()[rounds++ % NodeFault.values().length];
    DataNode node = cluster.mini.getDataNodes().get(random.nextInt(NODES));
    List<StoredFile> shuffled = new ArrayList<>(REED_SOLOMON.isEmpty() ? files : reedSolomonFiles);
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
      if (REED_SOLOMON.isEmpty()) {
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
        reads.add(() -> pullFileFromUnderReader(replace, own));
        count(replace ? "file replaced" : "file deleted");
      }
      runAll(reads);
      // Stands in for the block scanner, for the corrupt replicas that no read came across.
      for (Map.Entry<Replica, StoredFile> entry : corrupted.entrySet()) {
        entry.getValue().reportIfStillCorrupt(entry.getKey());
      }
      heal();
    }
    if (stopped != null) {
      cluster.mini.restartDataNode(stopped, true);
      cluster.mini.waitActive();
      cluster.mini.triggerBlockReports();
      heal();
    }
    for (StoredFile file : victims) {
      file.assertBlocksAreOriginal();
    }
    for (StoredFile file : reedSolomonFiles) {
      file.assertReads();
    }
  }

  private static void runAll(List<Callable<Void>> reads) throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Void> read : threads.invokeAll(reads, 2, TimeUnit.MINUTES)) {
        read.get();
      }
    } finally {
      threads.shutdown();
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
    int room = tolerance.get(group.policy().getName()) - (nodeCounts ? 1 : 0);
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

  /** The reader must get all the old bytes, or a prefix of them and an error. */
  private Void pullFileFromUnderReader(boolean replace, Random own) throws Exception {
    String policy = policies.get(own.nextInt(policies.size()));
    int cell = cells.get(policy);
    Path path = new Path(cluster.directory(policy), "file");
    byte[] bytes = StoredFile.randomBytes(1 + own.nextInt(40 * cell));
    ByteArrayOutputStream read = new ByteArrayOutputStream();
    if (write(path, bytes, cell)) {
      try (FSDataInputStream in = cluster.fs.open(path)) {
        read.write(in.readNBytes(own.nextInt(bytes.length)));
        if (replace) {
          write(path, new byte[own.nextBoolean() ? 0 : own.nextInt(2 * bytes.length)], cell);
        } else {
          cluster.fs.delete(path, false);
        }
        try {
          in.transferTo(read);
          assertThat(read.size()).as("the length of %s", path).isEqualTo(bytes.length);
        } catch (IOException refused) {
          assertThat(refused).isNotInstanceOf(EOFException.class);
        }
      }
      assertThat(Arrays.equals(read.toByteArray(), Arrays.copyOf(bytes, read.size()))).isTrue();
      compared.addAndGet(read.size());
    }
    cluster.fs.delete(path.getParent(), true);
    return null;
  }

  private boolean write(Path path, byte[] bytes, int blockSize) {
    try (FSDataOutputStream out = cluster.fs.create(path, true, 65536, (short) 1, blockSize)) {
      out.write(bytes);
    } catch (IOException | IllegalStateException e) {
      refusedWrites.incrementAndGet();
      return false;
    }
    return true;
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
