package io.ecmend.it.compat;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.ErasureCodes;
import io.ecmend.RepairPlan;
import io.ecmend.cli.Run;
import io.ecmend.it.fixture.Busy;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.jdk.Java;
import java.util.List;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.util.VersionInfo;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Each run of the cluster tests really has the packaged jar, and the Hadoop that it is named for.
 */
@Tag("each-hadoop")
@Tag("oldest-hadoop")
class HadoopVersionIT {
  @Test
  void theClassPathIsTheIntendedOne() {
    String version = System.getProperty("expected.hadoop");
    assertThat(VersionInfo.getVersion()).isEqualTo(version);
    assertThat(jarOf(DataNode.class)).endsWith("hadoop-hdfs-" + version + ".jar");
    assertThat(jarOf(DFSClient.class)).endsWith("hadoop-hdfs-client-" + version + ".jar");
    assertThat(jarOf(ErasureCodes.class)).matches(".*/target/ecmend-[^/]*\\.jar");
  }

  /** The API's records are plain classes only on a Java that has no records. */
  @Test
  void theApiIsAsItWasCompiled() {
    String parent = Integer.parseInt(Java.version()) < 17 ? "java.lang.Object" : "java.lang.Record";
    assertThat(RepairPlan.Range.class.getSuperclass().getName()).isEqualTo(parent);
    assertThat(ErasureCodes.PyramidLevel.class.getSuperclass().getName()).isEqualTo(parent);
    assertThat(new RepairPlan.Range(1, 2, 3))
        .isEqualTo(new RepairPlan.Range(1, 2, 3))
        .hasToString("Range[block=1, offset=2, length=3]");
  }

  @Test
  void allThatTheJarLinksToIsThere() throws Exception {
    Linkage linkage = new Linkage(jarOf(ErasureCodes.class), getClass().getClassLoader());
    // The older class paths have no MapReduce.
    boolean jobs = getClass().getResource("/org/apache/hadoop/mapreduce/Job.class") != null;
    assertThat(linkage.broken(name -> jobs || !name.startsWith("io/ecmend/cli/job/"))).isEmpty();
  }

  /** A hook looks up all that it reflects on as it starts. */
  @Test
  void everyHookIsActive() {
    Run doctor = Run.of("doctor", "-fs", "" + Cluster.shared().fs.getUri());
    assertThat(doctor.out())
        .contains("suit ecmend", "gives repairs their busy helpers")
        .contains("17 of 17 run the range service", "17 of 17 run ecmend's WebHDFS")
        .doesNotContain("FAIL  DataNode");
  }

  @Test
  void writeDegradedReadAndRepair() throws Exception {
    Cluster cluster = Cluster.shared();
    for (String policy : List.of("HASHTAG9-6-3-1024k", "PYRAMID-6-4-1024k")) {
      try (StoredFile file = cluster.store(policy, 6 * Cluster.BLOCK_SIZE)) {
        file.lose(0, 1, 4);
        file.assertReads();
        file.repair();
        file.lose(2);
        try (AutoCloseable backlog = Busy.makeBusy(cluster, file.replicas(1))) {
          assertThat((double) cluster.bytesServed(file::repair) / Cluster.BLOCK_SIZE)
              .isLessThan(3.1);
        }
      }
    }
  }

  private static String jarOf(Class<?> type) {
    return type.getProtectionDomain().getCodeSource().getLocation().getPath();
  }
}
