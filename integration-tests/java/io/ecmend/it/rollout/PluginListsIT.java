package io.ecmend.it.rollout;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.it.fixture.Cluster;
import java.io.File;
import java.nio.file.Files;
import org.apache.hadoop.fs.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A site that has its own plugins includes {@code ecmend-site.xml}. Whichever list comes last wins,
 * and doctor says so: from the daemons, though its own machine lacks their files, and from the
 * files alone. Another NameNode in the same JVM would answer for the plugin.
 */
@Tag("own-jvm")
class PluginListsIT {
  private static final String THEIRS = SitePlugin.class.getName();
  private static final String INCLUDE =
      "<xi:include href='" + new File("conf/ecmend-site.xml").getAbsolutePath() + "'/>";
  private static final String LISTS =
      """
      <property><name>dfs.namenode.plugins</name><value>THEIRS</value></property>
      <property><name>dfs.datanode.plugins</name><value>THEIRS</value></property>
      """
          .replace("THEIRS", THEIRS);

  @TempDir File folder;

  @Test
  void ecmendsListsDisplaceTheSites() throws Exception {
    File site = write(LISTS + INCLUDE);
    try (Cluster cluster = start(site)) {
      assertThat(cluster.conf.get("dfs.datanode.plugins")).doesNotContain(THEIRS);
      String displaces = ".plugins displaces " + THEIRS + " in " + site;
      assertThat(doctor(cluster))
          .contains("FAIL  NameNode: another definition of dfs.namenode" + displaces)
          .containsPattern("FAIL  DataNodes: on 1 of 1 .* dfs.datanode" + displaces);
      assertThat(Run.of("doctor", "-conf", "" + site, "-fs", "" + cluster.fs.getUri()).out())
          .contains("FAIL  This machine: another definition of dfs.datanode" + displaces);
    }
  }

  @Test
  void theSitesListsDisplaceEcmendsAndTheFixKeepsBoth() throws Exception {
    File site = write(INCLUDE + LISTS);
    try (Cluster cluster = start(site)) {
      assertThat(doctor(cluster))
          .contains("dfs.namenode.plugins to " + THEIRS + ",io.ecmend.hadoop.namenode.")
          .contains("dfs.datanode.plugins to " + THEIRS + ",io.ecmend.hadoop.datanode.");
      assertThat(Run.of("doctor", "-conf", "" + site, "-fs", "" + cluster.fs.getUri()).out())
          .contains("dfs.datanode.plugins displaces io.ecmend.hadoop.datanode.RepairPlugin in");
    }
  }

  private File write(String content) throws Exception {
    String xml = "<configuration xmlns:xi='http://www.w3.org/2001/XInclude'>%s</configuration>";
    return Files.writeString(new File(folder, "site.xml").toPath(), xml.formatted(content))
        .toFile();
  }

  private static Cluster start(File site) {
    return new Cluster(1, conf -> conf.addResource(new Path(site.toURI())));
  }

  private static String doctor(Cluster cluster) {
    int port = cluster.mini.getNameNode().getHttpAddress().getPort();
    String web = "-Ddfs.namenode.http-address=127.0.0.1:" + port;
    return Run.of("doctor", "-fs", "" + cluster.fs.getUri(), web).out();
  }
}
