package io.ecmend.it.operations;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.Busy;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Reads and repairs through a NameNode's restart and failover. Each test has a cluster of its own.
 */
@Tag("long")
class FailoverIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  @Test
  void nameNodeRestartAndFailover() throws Exception {
    try (Cluster cluster =
            new Cluster(
                9,
                ClusterOperationsIT::settings,
                builder -> builder.nnTopology(MiniDFSNNTopology.simpleHATopology()));
        StoredFile file = cluster.store(HASHTAG, 7 * MIB + 9)) {
      file.lose(0, 4);
      try (FSDataInputStream in = cluster.fs.open(file.path)) {
        file.assertRange(0, in.readNBytes(MIB));
        cluster.mini.transitionToStandby(0);
        cluster.mini.transitionToActive(1);
        file.assertRange(MIB, in.readAllBytes());
      }
      Cluster.await(
          "the other NameNode's locations", () -> file.replicas(1, 2, 3, 5, 6, 7, 8).size() == 7);
      file.assertReads();

      cluster.mini.shutdownNameNode(1);
      cluster.mini.restartNameNode(0, false);
      cluster.mini.waitActive(0);
      cluster.mini.transitionToActive(0);
      Cluster.await(
          "block reports",
          () ->
              !cluster.mini.getNamesystem(0).isInSafeMode()
                  && cluster.blockManager().numOfUnderReplicatedBlocks() == 1
                  && file.replicas(1, 2, 3, 5, 6, 7, 8).size() == 7);
      file.assertReads();
      assertThat((double) cluster.bytesServed(file::repair) / file.bytes.length).isLessThan(1);
    }
  }

  @Test
  void busyHelpersAreAddedAfterAFailover() throws Exception {
    try (Cluster cluster =
        new Cluster(
            9,
            ClusterOperationsIT::settings,
            builder -> builder.nnTopology(MiniDFSNNTopology.simpleHATopology()))) {
      cluster.mini.transitionToStandby(0);
      cluster.mini.transitionToActive(1);
      StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
      file.lose(0);
      Busy.makeBusy(cluster, file.replicas(1, 7));
      assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE).isLessThan(2.75);
    }
  }
}
