package io.ecmend.it.speed;

import static io.ecmend.it.fixture.Cluster.MIB;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A benchmark, which only runs when named: work on a group that has lost block 0, with the node of
 * another data block a hundred times slower than the rest, and with that block gone.
 */
class SlowHelperSpeed {
  private static final String CLAY = "CLAY27-6-3-1024k";
  private static final int SLOW = 3;

  /** A node takes as long to begin an answer as to send this much. */
  private static final int REQUEST_BYTES = 64 << 10;

  private interface Timed {
    double seconds(StoredFile file) throws Exception;
  }

  private interface Read {
    void run(StoredFile file, FileSystem fs) throws IOException;
  }

  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest
  @CsvSource({"100, 32", "4, 4"})
  @Timeout(600)
  void besideADeadOne(int mibPerSecond, int blockMib) throws Exception {
    Map<String, Timed> work = new LinkedHashMap<>();
    work.put("4 KiB of the lost block", reading((file, fs) -> file.assertReads(fs, 5000, 4096)));
    work.put("A lost cell", reading((file, fs) -> file.assertReads(fs, 0, MIB)));
    work.put("The whole file", reading(SlowHelperSpeed::scan));
    work.put("A repair", this::repair);
    try (StoredFile slow = cluster.store(CLAY, 6 * blockMib * MIB, blockMib * MIB);
        StoredFile dead = cluster.store(CLAY, 6 * blockMib * MIB, blockMib * MIB)) {
      slow.lose(0);
      dead.lose(0, SLOW);
      for (Map.Entry<String, Timed> each : work.entrySet()) {
        each.getValue().seconds(slow);
        each.getValue().seconds(dead);
        double[] withDead = new double[3];
        double[] withSlow = new double[3];
        for (int round = 0; round < withDead.length; round++) {
          try (NodeQuirks quirks = new NodeQuirks(cluster);
              Faults faults = Faults.inject()) {
            long rate = (long) mibPerSecond * MIB;
            for (DataNode node : cluster.mini.getDataNodes()) {
              quirks.afterEachPacket(node, bytes -> pause(bytes, rate));
            }
            faults.beforeServing = index -> pause(REQUEST_BYTES, rate);
            withDead[round] = each.getValue().seconds(dead);
            DataNode laggard = cluster.dataNode(slow.replicas(SLOW).get(0).node());
            quirks.afterEachPacket(laggard, bytes -> pause(bytes, rate / 100));
            faults.beforeServing = index -> pause(REQUEST_BYTES, index == SLOW ? rate / 100 : rate);
            withSlow[round] = each.getValue().seconds(slow);
          }
        }
        Arrays.sort(withDead);
        Arrays.sort(withSlow);
        System.out.printf(
            "| %s | %d MiB/s | %.2f s | %.2f s | %.2f s |%n",
            each.getKey(), mibPerSecond, withDead[1], withSlow[1], withSlow[2]);
      }
    }
  }

  /** Hadoop's throttle would let half a second's worth through at once. */
  private static void pause(long bytes, long bytesPerSecond) {
    LockSupport.parkNanos(bytes * 1_000_000_000 / bytesPerSecond);
  }

  private static void scan(StoredFile file, FileSystem fs) throws IOException {
    byte[] piece = new byte[64 << 10];
    try (FSDataInputStream in = fs.open(file.path)) {
      for (int at = 0; at < file.bytes.length; at += piece.length) {
        in.readFully(piece);
        file.assertRange(at, piece);
      }
    }
  }

  /** Each read has a new client, which knows nothing of any node. */
  private Timed reading(Read read) {
    return file -> {
      try (FileSystem fs = cluster.client()) {
        long began = System.nanoTime();
        read.run(file, fs);
        return (System.nanoTime() - began) / 1e9;
      }
    };
  }

  private double repair(StoredFile file) throws Exception {
    double seconds = RepairSpeed.millisToRebuild(cluster, file, 0) / 1000;
    Cluster.await("the rebuilt block", () -> !file.replicas(0).isEmpty());
    file.assertBlocksAreOriginal();
    file.lose(0);
    return seconds;
  }
}
