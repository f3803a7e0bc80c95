package io.ecmend.it.speed;

import static io.ecmend.it.fixture.Cluster.MIB;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.test.GenericTestUtils;
import org.slf4j.event.Level;

/** Healthy writes and reads of a large file, beside Reed-Solomon on the native kernel. */
public final class Throughput {
  /** Each Reed-Solomon policy is the peer of those that follow it. */
  private static final List<String> POLICIES =
      List.of(
          "RS-6-3-1024k",
          "HASHTAG9-6-3-1024k",
          "CLAY27-6-3-1024k",
          "RS-10-4-1024k",
          "LESS4-10-4-1024k",
          "CLAY64-10-4-1024k");

  private static final int FILE_MIB = 360;
  private static final int WARM_UP_ROUNDS = 2;
  private static final int ROUNDS = 9;

  /** One read is over too soon to be timed well. */
  private static final int READS = 5;

  private static final byte[] CONTENT = StoredFile.randomBytes(MIB + 1);

  private Throughput() {}

  public static void main(String[] args) throws Exception {
    GenericTestUtils.setRootLogLevel(Level.ERROR);
    double[][] writes = new double[POLICIES.size()][ROUNDS];
    double[][] reads = new double[POLICIES.size()][ROUNDS];
    try (Cluster cluster =
        new Cluster(
            14,
            conf -> {
              Cluster.addSettings(conf);
              conf.set("io.erasurecode.codec.rs.rawcoders", "rs_ecmend_native");
              conf.setLong("dfs.blocksize", 128L * MIB);
            })) {
      for (int round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
        for (int turn = 0; turn < POLICIES.size(); turn++) {
          int policy = Math.floorMod(turn + round, POLICIES.size());
          Path file = new Path(cluster.directory(POLICIES.get(policy)), "file");
          writes[policy][Math.max(0, round)] = speed(() -> write(cluster, file));
          try (StoredFile stored = new StoredFile(cluster, file, new byte[0])) {
            double[] speeds = new double[READS];
            for (int i = 0; i < READS; i++) {
              speeds[i] = speed(() -> read(cluster, stored.path));
            }
            reads[policy][Math.max(0, round)] = median(speeds);
          }
          // Frees the disk now, and not in the next policy's turn.
          BlockManagerTestUtil.computeInvalidationWork(cluster.blockManager());
          cluster.mini.triggerHeartbeats();
          Thread.sleep(150);
        }
      }
    }
    System.out.println(
        "| Policy | Write, MiB/s | vs RS | Read, MiB/s | vs RS |\n|---|--:|--:|--:|--:|");
    int peer = 0;
    for (int i = 0; i < POLICIES.size(); i++) {
      peer = POLICIES.get(i).startsWith("RS") ? i : peer;
      System.out.printf(
          "| `%s` | %.0f | %.2f | %.0f | %.2f |%n",
          POLICIES.get(i),
          median(writes[i]),
          medianRatio(writes[i], writes[peer]),
          median(reads[i]),
          medianRatio(reads[i], reads[peer]));
    }
  }

  private static double speed(Cluster.Work work) throws Exception {
    long began = System.nanoTime();
    work.run();
    return FILE_MIB * 1e9 / (System.nanoTime() - began);
  }

  private static void write(Cluster cluster, Path file) throws IOException {
    try (FSDataOutputStream out = cluster.fs.create(file)) {
      for (int mib = 0; mib < FILE_MIB; mib++) {
        out.write(CONTENT, mib % 2, MIB);
      }
    }
  }

  private static void read(Cluster cluster, Path file) throws IOException {
    byte[] piece = new byte[64 << 10];
    try (FSDataInputStream in = cluster.fs.open(file)) {
      for (long at = 0; at < (long) FILE_MIB * MIB; at += piece.length) {
        in.readFully(piece);
        int from = (int) (at % MIB + at / MIB % 2);
        if (!Arrays.equals(piece, 0, piece.length, CONTENT, from, from + piece.length)) {
          throw new AssertionError("wrong bytes at " + at + " of " + file);
        }
      }
    }
  }

  private static double medianRatio(double[] ours, double[] peer) {
    return median(IntStream.range(0, ROUNDS).mapToDouble(i -> ours[i] / peer[i]).toArray());
  }

  static double median(double[] values) {
    return Arrays.stream(values).sorted().toArray()[values.length / 2];
  }
}
