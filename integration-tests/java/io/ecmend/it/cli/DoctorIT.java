package io.ecmend.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.ReedSolomon;
import io.ecmend.kernel.Kernels;
import org.junit.jupiter.api.Test;

class DoctorIT {
  private final Cluster cluster = Cluster.shared();
  private final String uri = cluster.fs.getUri().toString();

  @Test
  void findsEveryDataNodesPluginAndTheCodecs() throws Exception {
    cluster.fs.enableErasureCodingPolicy("HASHTAG9-6-3-1024k");
    Run run = Run.of("doctor", "-fs", uri, "-conf", "conf/ecmend-site.xml");
    assertThat(run.out())
        .contains("gives repairs their busy helpers", "17 of 17 run the range service")
        .contains("NameNode: knows all", "HASHTAG9-6-3-1024k: needs 3 racks")
        .contains("12 are on hard disks, 5 on SSDs", "HASHTAG9-6-3-1024k: is a poor match")
        .containsPattern("17 of 17 run ecmend|uses the slower Java kernel")
        .doesNotContain("FAIL  DataNode", "FAIL  This client", "FAIL  NameNode");
  }

  @Test
  void seesThatAllDaemonsAreSetForTraces() throws Exception {
    try (AutoCloseable setting = ReedSolomon.repairBy(cluster, "traces")) {
      // The DataNodes serve their metrics from a cache.
      Cluster.await(
          "doctor to see the setting",
          () -> {
            String out = Run.of("doctor", "-fs", uri).out();
            assertThat(out).doesNotContain("the NameNode is not set");
            return !out.contains("without traces")
                && out.matches("(?s).*(repaired by|reads for) traces.*");
          });
    }
  }

  @Test
  void findsAClientWithoutTheSettings() throws Exception {
    Run run = Run.of("doctor", "-fs", uri, "--json");
    assertThat(run.exit()).isEqualTo(Exit.FAULT);
    JsonNode first = run.json().at("/findings/0");
    assertThat(first.get("level").asText()).isEqualTo("fail");
    assertThat(first.get("fix").asText()).startsWith("set fs.hdfs.impl to io.ecmend");
  }

  @Test
  void namesTheDataNodeThatPublishesNoPlugin() {
    int port = cluster.mini.getDataNodes().get(3).getXferPort();
    PluginStatus status =
        new PluginStatus(port, Kernels.fastest().name(), PluginStatus.ACTIVE, () -> "stock");
    status.withdraw();
    try {
      Run run = Run.of("doctor", "-fs", uri, "-conf", "conf/ecmend-site.xml");
      assertThat(run.exit()).isEqualTo(Exit.FAULT);
      assertThat(run.out().lines().filter(line -> line.startsWith("FAIL  DataNode")))
          .singleElement()
          .asString()
          .contains(":" + port + ": does not run the plugin");
    } finally {
      status.publish();
    }
  }
}
