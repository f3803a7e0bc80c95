package io.ecmend.it.operations;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.File;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileContext;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.ha.HAServiceProtocol.HAServiceState;
import org.apache.hadoop.hdfs.server.federation.MockResolver;
import org.apache.hadoop.hdfs.server.federation.RouterConfigBuilder;
import org.apache.hadoop.hdfs.server.federation.resolver.NamenodeStatusReport;
import org.apache.hadoop.hdfs.server.federation.router.Router;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Degraded reads and the commands, through mount tables and through a Router. */
class FederationIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest
  @CsvSource({
    "viewfs://mounts, io.ecmend.hadoop.client.EcmendFileSystem",
    "hdfs://mounts, org.apache.hadoop.fs.viewfs.ViewFileSystemOverloadScheme",
    "hdfs://mounts, org.apache.hadoop.hdfs.ViewDistributedFileSystem"
  })
  void throughAMountTable(String root, String hdfsClass, @TempDir File local) throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 7 * MIB)) {
      Configuration conf = new Configuration(cluster.conf);
      conf.set("fs.defaultFS", root);
      conf.set("fs.hdfs.impl", hdfsClass);
      conf.setBoolean("fs.viewfs.impl.disable.cache", true);
      conf.set(
          "fs.viewfs.mounttable.mounts.link./deep/data",
          cluster.fs.makeQualified(file.path.getParent()).toString());
      Path path = new Path("/deep/data/file");
      assertWorks(file, path, conf, local, "/", "/deep/d*/file");
      if (root.startsWith("viewfs")) {
        try (FSDataInputStream in = FileContext.getFileContext(conf).open(path)) {
          file.assertRange(0, in.readNBytes(2 * MIB));
        }
      }
    }
  }

  @Test
  @Tag("router")
  @Tag("oldest-hadoop")
  void throughARouter(@TempDir File local) throws Exception {
    Configuration settings = new RouterConfigBuilder(new Configuration(cluster.conf)).rpc().build();
    String prefix = "dfs.federation.router.";
    settings.set(prefix + "rpc-address", "127.0.0.1:0");
    settings.set(prefix + "rpc-bind-host", "127.0.0.1");
    settings.set(prefix + "default.nameserviceId", "ns");
    settings.set(prefix + "namenode.resolver.client.class", MockResolver.class.getName());
    settings.set(prefix + "file.resolver.client.class", MockResolver.class.getName());
    try (StoredFile file = cluster.store(HASHTAG, 7 * MIB);
        Router router = new Router()) {
      router.init(settings);
      router.start();
      String address = cluster.fs.getUri().getAuthority();
      NamenodeStatusReport report =
          new NamenodeStatusReport("ns", null, address, address, address, "http", address);
      report.setHAServiceState(HAServiceState.ACTIVE);
      report.setNamespaceInfo(cluster.mini.getNameNodeRpc().versionRequest());
      ((MockResolver) router.getNamenodeResolver()).registerNamenode(report);
      ((MockResolver) router.getSubclusterResolver())
          .addLocation("/data", "ns", file.path.getParent().toString());

      Configuration conf = new Configuration(cluster.conf);
      FileSystem.setDefaultUri(
          conf, URI.create("hdfs://127.0.0.1:" + router.getRpcServerAddress().getPort()));
      assertWorks(file, new Path("/data/file"), conf, local, "/data");
      String through = FileSystem.getDefaultUri(conf).toString();
      assertThat(Run.of("convert", "-fs", through, "/data", "--policy", "RS-6-3").err())
          .contains("is a Router");
    }
  }

  private void assertWorks(
      StoredFile file, Path path, Configuration conf, File local, String... operands)
      throws Exception {
    Object checksum = cluster.fs.getFileChecksum(file.path);
    file.lose(0, 1, 4);
    try (FileSystem fs = FileSystem.newInstance(conf);
        FSDataInputStream in = fs.open(path)) {
      assertThat(in.readAllBytes()).isEqualTo(file.bytes);
      assertThat(fs.getFileChecksum(path)).isEqualTo(checksum);
    }
    File site = new File(local, "site.xml");
    try (OutputStream out = Files.newOutputStream(site.toPath())) {
      conf.writeXml(out);
    }
    for (String operand : operands) {
      Run run = Run.of("verify", "-conf", site.getPath(), operand, "--json");
      assertThat(run.json().findValuesAsText("index")).as(run.out()).containsExactly("0", "1", "4");
    }
    assertThat(Run.of("doctor", "-conf", site.getPath()).out())
        .doesNotContain("FAIL  This client")
        .contains("suit ecmend");
  }
}
