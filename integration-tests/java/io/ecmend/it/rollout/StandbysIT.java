package io.ecmend.it.rollout;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Doctor finds the standbys and observers of a cluster, even if the client's configuration lacks
 * them. It names one that has no jar, which really exits when a policy is added, and one that is
 * down.
 */
@Tag("own-jvm")
class StandbysIT {
  @TempDir File folder;

  @Test
  void doctorNamesTheStandbyThatANewPolicyWouldKill() throws Exception {
    Configuration conf = new HdfsConfiguration();
    Cluster.addSettings(conf);
    conf.set("dfs.ha.tail-edits.period", "1s");
    conf.setBoolean("dfs.namenode.state.context.enabled", true);
    // The NameNodes must know each other's ports, and so those are chosen first.
    List<Integer> ports = Site.freePorts(6);
    MiniDFSNNTopology.NSConf service = new MiniDFSNNTopology.NSConf("ns");
    for (int i = 0; i < 3; i++) {
      service.addNN(
          new MiniDFSNNTopology.NNConf("nn" + i)
              .setIpcPort(ports.get(i))
              .setHttpPort(ports.get(3 + i)));
    }
    try (MiniDFSCluster mini =
        new MiniDFSCluster.Builder(conf, new File(folder, "hdfs"))
            .nnTopology(new MiniDFSNNTopology().addNameservice(service))
            .numDataNodes(0)
            .build()) {
      mini.transitionToActive(0);
      mini.transitionToObserver(1);
      String[] doctor = {
        "doctor",
        "-fs",
        "127.0.0.1:" + ports.get(0),
        "-Ddfs.namenode.http-address=127.0.0.1:" + ports.get(3)
      };
      String observer = "NameNode \\S+:" + ports.get(1) + ": ";
      String standby = "NameNode \\S+:" + ports.get(2) + ": ";
      String hasJar = "has ecmend-" + PluginStatus.version() + ".jar";
      assertThat(Run.of(doctor).out())
          .containsPattern("ok    " + observer + hasJar)
          .containsPattern("ok    " + standby + hasJar)
          .doesNotContain("FAIL  NameNode", "SecondaryNameNode");
      assertThat(Run.of("doctor", "-fs", "127.0.0.1:" + ports.get(0)).out())
          .contains("WARN  NameNode: was not asked for its standbys");

      Configuration standbys = new Configuration(mini.getConfiguration(2));
      mini.shutdownNameNode(2);
      Process process = startWithoutTheJar(standbys);
      try {
        File log = new File(folder, "log");
        Cluster.await(
            "the standby",
            () -> !process.isAlive() || Files.readString(log.toPath()).contains("standby state"));
        assertThat(Run.of(doctor).out())
            .as(Files.readString(log.toPath()))
            .containsPattern("FAIL  " + standby + "was started without ecmend's jar");

        ErasureCodingPolicy policy = new ErasureCodingPolicy(new ECSchema("clay8", 3, 2), 1 << 20);
        mini.getNameNodeRpc(0).addErasureCodingPolicies(new ErasureCodingPolicy[] {policy});
        mini.getNameNodeRpc(0).rollEditLog();
        assertThat(process.waitFor(1, TimeUnit.MINUTES)).as("the standby has exited").isTrue();
        assertThat(log).content().contains("Codec name clay8 is not supported");
      } finally {
        process.destroyForcibly();
      }
      assertThat(Run.of(doctor).out()).containsPattern("FAIL  " + standby + "was not checked");

      mini.restartNameNode(2, /* waitActive= */ false);
      Cluster.await(
          "the policy on the standby, which has the jar again",
          () ->
              mini.getNamesystem(2).getErasureCodingPolicyManager().getByName("CLAY8-3-2-1024k")
                  != null);
    }
  }

  private Process startWithoutTheJar(Configuration conf) throws IOException {
    conf.set("dfs.namenode.plugins", "");
    conf.unset("fs.hdfs.impl");
    File site = new File(folder, "site.xml");
    try (OutputStream out = Files.newOutputStream(site.toPath())) {
      conf.writeXml(out);
    }
    return new ProcessBuilder(
            System.getProperty("java.home") + "/bin/java",
            "-XX:TieredStopAtLevel=1",
            "-Dlog4j.configuration=" + logSettings().toURI(),
            "-cp",
            ChildJvm.classPathWithoutTheJar(),
            NameNode.class.getName(),
            "-conf",
            site.getPath())
        .redirectErrorStream(true)
        .redirectOutput(new File(folder, "log"))
        .start();
  }

  private File logSettings() throws IOException {
    return Files.writeString(new File(folder, "log4j.properties").toPath(), Site.LOGGING).toFile();
  }
}
