package io.ecmend.it.jobs;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.ErasureCodes;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.NoShuffle;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import java.io.File;
import java.io.OutputStream;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.tools.DistCp;
import org.apache.hadoop.util.ToolRunner;
import org.apache.hadoop.yarn.server.MiniYARNCluster;
import org.slf4j.LoggerFactory;

/** The program of {@link JobsIT}: both jobs, and the MapReduce recipe, on a MiniYARNCluster. */
public final class JobsOnYarn {
  static final String DONE = "All jobs were right.";

  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final int FILES = 6;

  private JobsOnYarn() {}

  public static void main(String[] args) {
    int exit = 1;
    try (Cluster cluster = new Cluster(9, Cluster::addSettings);
        MiniYARNCluster yarn = new MiniYARNCluster("yarn", 1, 1, 1)) {
      Configuration conf = new Configuration(cluster.conf);
      conf.set("yarn.nodemanager.aux-services", "mapreduce_shuffle");
      conf.set("yarn.nodemanager.aux-services.mapreduce_shuffle.class", NoShuffle.class.getName());
      conf.setBoolean("yarn.nodemanager.disk-health-checker.enable", false);
      conf.setInt("yarn.minicluster.yarn.nodemanager.resource.memory-mb", 16384);
      conf.setInt("yarn.resourcemanager.nodemanagers.heartbeat-interval-ms", 200);
      // Or each job would wait for the master of the one before, which lingers for five seconds.
      conf.setFloat("yarn.scheduler.capacity.maximum-am-resource-percent", 1);
      yarn.init(conf);
      yarn.start();
      run(cluster, jobSettings(yarn));
      System.out.println(DONE);
      exit = 0;
    } catch (Exception | Error e) {
      LoggerFactory.getLogger(JobsOnYarn.class).error("The jobs failed", e);
    }
    System.exit(exit);
  }

  /** The tasks get this JVM's Hadoop, and our jar only by the recipe. */
  private static Configuration jobSettings(MiniYARNCluster yarn) throws Exception {
    File jar = new File(ChildJvm.locationOf(ErasureCodes.class));
    File release = new File(yarn.getTestWorkDir(), "ecmend").getAbsoluteFile();
    FileUtils.copyFileToDirectory(jar, new File(release, "lib"));
    String hadoop =
        Stream.of(ChildJvm.classPath().split(File.pathSeparator))
            .filter(entry -> !new File(entry).equals(jar))
            .collect(Collectors.joining(","));
    String recipe =
        Files.readAllLines(new File("docs/recipes.md").toPath()).stream()
            .filter(line -> line.contains("HADOOP_MAPRED_HOME"))
            .findFirst()
            .orElseThrow()
            .replaceAll("\\s*</?value>", "");
    Configuration conf = new Configuration(yarn.getConfig());
    conf.setBoolean("yarn.is.minicluster", false);
    conf.set(
        "mapreduce.application.classpath",
        hadoop + "," + recipe.replace("/opt/ecmend", "" + release));
    conf.set("mapreduce.framework.name", "yarn");
    conf.set("mapreduce.jobhistory.address", "");
    conf.setInt("mapreduce.client.completion.pollinterval", 200);
    conf.setInt("mapreduce.client.progressmonitor.pollinterval", 200);
    conf.setInt("yarn.app.mapreduce.am.scheduler.heartbeat.interval-ms", 100);
    conf.set("yarn.app.mapreduce.am.command-opts", ChildJvm.BRIEF);
    conf.set("mapreduce.map.java.opts", ChildJvm.BRIEF);
    for (String key : List.of("yarn.app.mapreduce.am.env", "mapreduce.map.env")) {
      conf.set(key, "JAVA_HOME=" + System.getProperty("java.home"));
    }
    return conf;
  }

  private static void run(Cluster cluster, Configuration conf) throws Exception {
    File site = Files.createTempFile(new File("target").toPath(), "job", ".xml").toFile();
    try (OutputStream out = Files.newOutputStream(site.toPath())) {
      conf.writeXml(out);
    }
    Path tree = Trees.newTree(cluster);
    for (int i = 0; i < FILES; i++) {
      Trees.write(cluster.fs, new Path(tree, "ü [" + i + "] %41"), 3 * MIB + i);
    }
    Map<String, String> before = Trees.describe(cluster.fs, tree);
    List<String> job =
        List.of(
            "-conf",
            "" + site,
            "" + tree,
            "--mapreduce",
            "--maps",
            "2",
            "--threads",
            "1",
            "--bandwidth",
            "12m",
            "--json");

    Run converted =
        withATaskKilled(
            () -> cluster.fs.globStatus(new Path("/.ecmend-convert/*")).length > 0,
            Stream.concat(Stream.of("convert", "--policy", HASHTAG), job.stream()));
    assertThat(converted.exit()).as(converted.out() + converted.err()).isEqualTo(Exit.OK);
    assertThat(
            converted.json().get("files").asInt()
                + converted.json().at("/passedOver/0/files").asInt())
        .isEqualTo(FILES);
    assertThat(Trees.litter(cluster.fs, tree)).isEmpty();
    assertThat(Trees.describe(cluster.fs, tree)).isEqualTo(before);
    for (FileStatus file : cluster.fs.listStatus(tree)) {
      assertThat(Trees.policyOf(cluster.fs, file.getPath())).isEqualTo(HASHTAG);
    }

    FileStatus[] files = cluster.fs.listStatus(tree);
    StoredFile altered =
        new StoredFile(cluster, new Path(files[1].getPath().toUri().getPath()), new byte[0]);
    Trees.alter(altered, altered.replicas(7).get(0), 5);
    long read = cluster.counter("BytesRead");
    Run verified =
        withATaskKilled(
            () -> cluster.counter("BytesRead") > read + 5 * MIB,
            Stream.concat(Stream.of("verify"), job.stream()));
    assertThat(verified.exit()).as(verified.out() + verified.err()).isEqualTo(Exit.FAULT);
    assertThat(verified.json().get("files").asInt()).isEqualTo(FILES);
    assertThat(verified.json().findValuesAsText("fault")).containsExactly("altered");
    assertThat(cluster.fs.listStatus(cluster.fs.getHomeDirectory())).isEmpty();

    // The task dies while it waits for its repair, and the next finds the block merely missing.
    Run mended =
        withATaskKilled(
            () -> altered.replicas(7).isEmpty(),
            Stream.concat(Stream.of("verify", "--repair", "--keep", "/kept"), job.stream()));
    assertThat(mended.json().get("files").asInt()).as(mended.out() + mended.err()).isEqualTo(FILES);
    assertThat(mended.json().get("repairs").toString()).contains("cut short", "/kept/blk_");

    try (StoredFile degraded = cluster.store(HASHTAG, 7 * MIB)) {
      degraded.lose(0, 1, 4);
      String[] distCp = {"-skipcrccheck", "-update", "" + degraded.path.getParent(), "/copies"};
      assertThat(ToolRunner.run(conf, new DistCp(conf, null), distCp)).isZero();
      assertThat(Trees.read(cluster.fs, new Path("/copies/file"))).isEqualTo(degraded.bytes);
    }
  }

  /** Kills the tasks that this process has started, once they are at work. */
  private static Run withATaskKilled(Callable<Boolean> atWork, Stream<String> words)
      throws Exception {
    CompletableFuture<Run> command =
        CompletableFuture.supplyAsync(() -> Run.of(words.toArray(String[]::new)));
    while (!command.isDone() && !atWork.call()) {
      Thread.sleep(20);
    }
    List<ProcessHandle> tasks =
        ProcessHandle.current()
            .descendants()
            .filter(process -> process.info().command().orElse("").endsWith("/java"))
            .filter(process -> process.info().commandLine().orElse("").contains("YarnChild"))
            .toList();
    tasks.forEach(ProcessHandle::destroyForcibly);
    Run run = command.get();
    assertThat(tasks).as(run.out() + run.err()).isNotEmpty();
    return run;
  }
}
