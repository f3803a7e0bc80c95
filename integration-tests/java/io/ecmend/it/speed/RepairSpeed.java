package io.ecmend.it.speed;

import static io.ecmend.it.fixture.Cluster.MIB;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Orders;
import io.ecmend.it.fixture.StoredFile;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * A benchmark, which only runs when named: the time from an order until its 64 MiB data block is
 * stored, in a warm MiniDFSCluster. The policies take turns, and the first is the control.
 */
class RepairSpeed {
  private static final int BLOCK_SIZE = 64 * MIB;
  private static final int WARM_UP = 6;
  private static final int ROUNDS = Integer.getInteger("speed.rounds", 18);
  private static final String[] POLICIES =
      System.getProperty("speed.policies", "RS-6-3,HASHTAG9-6-3").split(",");

  @Test
  @Timeout(1800)
  void oneDataBlock() throws Exception {
    try (Cluster cluster =
        new Cluster(
            POLICIES[0].endsWith("-6-3") ? 9 : 14,
            conf -> {
              Cluster.addSettings(conf);
              conf.set("io.erasurecode.codec.rs.rawcoders", "rs_ecmend_native");
            })) {
      int k = cluster.mini.getDataNodes().size() == 9 ? 6 : 10;
      List<StoredFile> files = new ArrayList<>();
      for (String policy : POLICIES) {
        files.add(cluster.store(policy + "-1024k", k * BLOCK_SIZE, BLOCK_SIZE));
      }
      double[][] millis = new double[files.size()][ROUNDS];
      for (int round = -WARM_UP; round < ROUNDS; round++) {
        for (int i = 0; i < files.size(); i++) {
          millis[i][Math.max(0, round)] = rebuild(cluster, files.get(i), Math.floorMod(round, k));
        }
      }
      for (int i = 0; i < files.size(); i++) {
        files.get(i).assertBlocksAreOriginal();
        Arrays.sort(millis[i]);
        double median = millis[i][ROUNDS / 2];
        System.out.printf(
            "%-14s median %.0f ms, from %.0f to %.0f; %.2f of %s%n",
            POLICIES[i],
            median,
            millis[i][0],
            millis[i][ROUNDS - 1],
            median / millis[0][ROUNDS / 2],
            POLICIES[0]);
      }
    }
  }

  private static double rebuild(Cluster cluster, StoredFile file, int block) throws Exception {
    file.lose(block);
    double millis = millisToRebuild(cluster, file, block);
    file.awaitHealthy();
    return millis;
  }

  /** From the order for a file's first lost block until that is stored. */
  static double millisToRebuild(Cluster cluster, StoredFile file, int block) throws Exception {
    BlockGroup group = file.groups().get(0);
    List<DataNode> target = Orders.spareNodes(cluster, group, 1);
    long began = System.nanoTime();
    Orders.hand(cluster, group, group.replicas(), new byte[0], target);
    while (!target.get(0).getFSDataset().isValidBlock(group.block(block))) {
      LockSupport.parkNanos(2_000_000);
    }
    return (System.nanoTime() - began) / 1e6;
  }
}
