package io.ecmend.it.rollout;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Manual;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import io.ecmend.it.rollout.Site.Outcome;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.net.SocketException;
import java.net.URI;
import java.nio.file.Files;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.SafeModeAction;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * Follows the roll-out of {@code docs/install.md} from the tarball, by the page's own commands and
 * XML. A job on a replicated file must succeed after every step, and a checkpoint after the last.
 * On the way it shows both harms that the order avoids, and that doctor warns of them.
 *
 * <p>Only the paths differ from the page, and the policy, which is the page's for five DataNodes.
 */
@Tag("long")
class RolloutIT {
  private static final String PAGE = "install.md";
  private static final String POLICY = "CLAY8-3-2-1024k";
  private static final String CLIENT = "client";

  private final byte[] bytes = StoredFile.randomBytes(4 * Cluster.MIB + 1);

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  File folder;

  private Site site;
  private DistributedFileSystem fs;
  private int jobs;

  @AfterEach
  void stop() throws Exception {
    if (site != null) {
      site.stop();
    }
  }

  @Test
  @Timeout(value = 20, unit = TimeUnit.MINUTES)
  void noStepHarmsAJobOrACheckpoint() throws Exception {
    List<String> steps = Manual.headings(PAGE, "### \\d.*");
    assertThat(steps).hasSize(6);
    startWithoutEcmend();

    follow(steps.get(0));
    runJob();
    theClientsSettingsWouldNowBreakEveryJob();
    assertThat(site.shell(CLIENT, "ecmend doctor").output())
        .containsPattern("FAIL  SecondaryNameNode \\S+ was started without ecmend's jar")
        .containsPattern("FAIL  NodeManagers: 1 of 1 \\S+ do not give their tasks the jar")
        .contains("dfs.namenode.plugins to " + SitePlugin.class.getName() + ",io.ecmend")
        .contains("dfs.datanode.plugins to " + SitePlugin.class.getName() + ",io.ecmend");
    for (String step : steps.subList(1, 5)) {
      follow(step);
      runJob();
    }
    assertThat(follow(steps.get(5)))
        .containsPattern("ok    SecondaryNameNode \\S+ has ecmend-")
        .contains("1 of 1 give their tasks the jar", "5 of 5 run the range service")
        .contains("gives repairs their busy helpers", POLICY + " is enabled")
        .doesNotContain("FAIL", "not checked", "not asked");
    runJob();
    assertThat(List.of(site.log("namenode"), site.log("datanode1")))
        .allMatch(log -> log.contains(SitePlugin.STARTED));

    aSecondaryWithoutTheJarWouldNowFail();
    aJobConvertsAFile();
    aCheckpointSucceeds();
  }

  private void startWithoutEcmend() throws Exception {
    site = new Site(folder.toPath());
    site.start();
    String tarball = "ecmend-" + PluginStatus.version() + ".tar.gz";
    Files.createSymbolicLink(
        site.root.resolve(tarball), new File("target", tarball).getAbsoluteFile().toPath());
    Files.createDirectories(site.root.resolve("opt"));
    Files.createDirectories(site.root.resolve("bin"));
    Configuration conf = new Configuration();
    conf.addResource(new Path(new File("conf/ecmend-clients.xml").toURI()));
    fs = (DistributedFileSystem) FileSystem.newInstance(URI.create(site.uri), conf);
    try (OutputStream out = fs.create(new Path("/data/file"))) {
      out.write(bytes);
    }
  }

  /** Returns what the step's commands printed. */
  private String follow(String step) throws Exception {
    System.out.println(Instant.now() + " " + step);
    StringBuilder printed = new StringBuilder();
    for (Manual.Block block : Manual.blocks(PAGE, step)) {
      String text =
          block
              .text()
              .replace("/opt", site.root.resolve("opt").toString())
              .replace("/usr/local/bin", site.root.resolve("bin").toString())
              .replace("VERSION", PluginStatus.version())
              .replace("CLAY27-6-3-1024k", POLICY);
      String where = block.firstLine();
      if (block.language().equals("xml")) {
        paste(where.replaceAll("<!-- | -->", ""), text);
      } else if (where.startsWith("# On each ")) {
        String role = where.substring("# On each ".length()).toLowerCase(Locale.ROOT);
        for (String machine : Site.machines(role)) {
          site.succeed(machine, text);
        }
        site.await(role);
      } else {
        printed.append(site.succeed(CLIENT, text));
      }
    }
    Cluster.await("HDFS", this::isUp);
    System.out.print(printed);
    return printed.toString();
  }

  @SuppressWarnings("deprecation") // Hadoop 3.3.6 has only this way to ask for the safe mode.
  private boolean isUp() throws IOException {
    try {
      return !fs.setSafeMode(SafeModeAction.SAFEMODE_GET)
          && fs.getDataNodeStats().length == Site.DATA_NODES;
    } catch (EOFException | SocketException connectionToTheOldNameNode) {
      return false;
    }
  }

  /** A list that is there already is kept, as the page says. */
  private void paste(String file, String properties) throws IOException {
    Configuration pasted = new Configuration(/* loadDefaults= */ false);
    String xml = "<configuration>" + properties + "</configuration>";
    pasted.addResource(new ByteArrayInputStream(xml.getBytes(UTF_8)));
    for (Map.Entry<String, String> property : pasted) {
      String before = site.read(file).get(property.getKey());
      String kept = before == null ? "" : before + ",";
      site.set(file, property.getKey() + "=" + kept + property.getValue());
    }
  }

  private String job() {
    return "hadoop distcp -m 1 /data /copy" + ++jobs;
  }

  private void runJob() throws Exception {
    System.out.println(Instant.now() + " job");
    site.succeed(CLIENT, job());
    Path copy = new Path("/copy" + jobs + "/file");
    assertThat(fs.getErasureCodingPolicy(copy)).isNull();
    assertThat(Trees.read(fs, copy)).isEqualTo(bytes);
  }

  /**
   * Only the worker has the setting: the submitter keeps a copy of the files without it. A running
   * NodeManager fails by itself, and one that was restarted with the jar has its containers fail.
   */
  private void theClientsSettingsWouldNowBreakEveryJob() throws Exception {
    String missing = "Class io.ecmend.hadoop.client.EcmendFileSystem not found";
    site.succeed(CLIENT, "cp -a conf conf-before");
    site.set("core-site.xml", "fs.hdfs.impl=io.ecmend.hadoop.client.EcmendFileSystem");
    assertThat(site.shell(CLIENT, "HADOOP_CONF_DIR=$PWD/conf-before " + job()).exit()).isNotZero();
    assertThat(site.log("nodemanager")).contains(missing);

    site.succeed("nodemanager", "yarn --daemon stop nodemanager; yarn --daemon start nodemanager");
    site.await("nodemanager");
    assertThat(site.shell(CLIENT, "HADOOP_CONF_DIR=$PWD/conf-before " + job()).exit()).isNotZero();
    assertThat(site.succeed(CLIENT, "cat nodemanager/containers/*/*/syslog")).contains(missing);
    site.succeed(CLIENT, "cp conf-before/core-site.xml conf");
  }

  private void aSecondaryWithoutTheJarWouldNowFail() throws Exception {
    Outcome checkpoint =
        site.shell(
            "forgotten",
            """
            rm conf-before/shellprofile.d/ecmend.sh
            HADOOP_CONF_DIR=$PWD/conf-before hdfs secondarynamenode -checkpoint force
            """);
    assertThat(checkpoint.exit()).isNotZero();
    assertThat(checkpoint.output()).contains("Codec name clay8 is not supported");
  }

  private void aJobConvertsAFile() throws Exception {
    site.succeed(
        CLIENT,
        "ecmend convert /copy1 --mapreduce --maps 1 --idle 0 --min-size 0 --policy " + POLICY);
    assertThat(Trees.policyOf(fs, new Path("/copy1/file"))).isEqualTo(POLICY);
    assertThat(Trees.read(fs, new Path("/copy1/file"))).isEqualTo(bytes);
  }

  /** All that came before made fewer edits than a checkpoint takes. */
  private void aCheckpointSucceeds() throws Exception {
    for (int edit = 0; edit < Site.CHECKPOINT_EDITS; edit++) {
      fs.setTimes(new Path("/data"), edit, -1);
    }
    Cluster.await("a checkpoint", () -> lastEditInAnImage() >= Site.CHECKPOINT_EDITS);
    assertThat(site.log("secondarynamenode")).contains("Added erasure coding policy");
    assertThat(site.daemon("secondarynamenode")).hasSize(1);
  }

  private long lastEditInAnImage() {
    return Stream.of(new File(folder, "namenode/dfs/name/current").list())
        .filter(name -> name.matches("fsimage_\\d+"))
        .mapToLong(name -> Long.parseLong(name.substring("fsimage_".length())))
        .max()
        .orElseThrow();
  }
}
