package io.ecmend.it.rollout;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Manual;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import java.io.File;
import java.net.URI;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.FsShell;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.hdfs.tools.ECAdmin;
import org.apache.hadoop.tools.DistCp;
import org.apache.hadoop.util.Tool;
import org.apache.hadoop.util.ToolRunner;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * What {@code distcp -pe} loses, and the backup recipes of {@code docs/recipes.md}. The source has
 * a file that lacks three blocks, and a replicated one.
 */
class BackupIT {
  private static final String CLAY = "CLAY27-6-3-1024k";
  private static final Path COPY = new Path("/copies/archive");

  private final Cluster cluster = Cluster.shared();
  private final Configuration conf = new Configuration(cluster.conf);

  @TempDir File local;
  private Path source;
  private StoredFile degraded;

  /** For a JVM without the jar: runs an HDFS until its input ends. */
  public static final class StockCluster {
    private StockCluster() {}

    public static void main(String[] args) throws Exception {
      Configuration conf = new HdfsConfiguration();
      conf.setBoolean("dfs.namenode.redundancy.considerLoad", false);
      try (MiniDFSCluster mini =
          new MiniDFSCluster.Builder(conf, new File(args[0], "hdfs"))
              .numDataNodes(9)
              .storagesPerDatanode(1)
              .build()) {
        Files.writeString(new File(args[0], "uri").toPath(), mini.getURI() + "\n");
        System.in.readAllBytes();
      }
    }
  }

  @BeforeEach
  void writeTheSource() throws Exception {
    conf.set("hadoop.tmp.dir", local.getPath());
    conf.set("mapreduce.jobtracker.staging.root.dir", local.getPath());
    conf.setInt("mapreduce.client.completion.pollinterval", 100);
    conf.setInt("mapreduce.client.progressmonitor.pollinterval", 100);
    degraded = cluster.store(CLAY, 13 * MIB + 7);
    degraded.lose(0, 3, 7);
    source = degraded.path.getParent();
    Trees.write(cluster.fs, new Path(source, "2025/small"), 1000);
    cluster.fs.createFile(new Path(source, "2025/log")).replicate().build().close();
  }

  @AfterEach
  void removeAll() throws Exception {
    degraded.close();
    cluster.delete(COPY.getParent());
  }

  @Test
  void preservingThePolicyLosesThatOfDirectoriesUnlessItIsHadoops() throws Exception {
    Path control = new Path(source, "rs");
    cluster.fs.mkdirs(control);
    cluster.fs.setErasureCodingPolicy(control, Trees.RS);
    assertThat(run("hadoop distcp -pbe " + source + " " + COPY)).isZero();

    assertThat(Trees.policyOf(cluster.fs, new Path(COPY, "file"))).isEqualTo(CLAY);
    assertThat(Trees.policyOf(cluster.fs, new Path(COPY, "rs"))).isEqualTo(Trees.RS);
    Path later = Trees.write(cluster.fs, new Path(COPY, "2025/later"), 1);
    for (Path lost : List.of(COPY, later.getParent(), later)) {
      assertThat(cluster.fs.getErasureCodingPolicy(lost)).as("%s", lost).isNull();
    }
    assertThat(run("hdfs ec -setPolicy -path " + COPY + " -policy " + CLAY)).isZero();
    assertThat(Trees.policyOf(cluster.fs, later.getParent())).isEqualTo(CLAY);
  }

  @Test
  void toAClusterWithEcmend() throws Exception {
    List<String> recipe = recipe("### To a cluster with ecmend", cluster.fs.getUri());
    follow(recipe);
    assertCopied(cluster.fs, COPY, CLAY);

    long inode = inode(new Path(COPY, "file"));
    // Of the same length, so that only the checksum tells.
    try (var out = cluster.fs.create(new Path(source, "2025/small"))) {
      out.write(new byte[1000]);
    }
    follow(recipe.subList(2, 3));
    assertCopied(cluster.fs, COPY, CLAY);
    assertThat(inode(new Path(COPY, "file"))).as("an unchanged file").isEqualTo(inode);
  }

  @Test
  void toAClusterWithoutEcmendAndBack() throws Exception {
    Process process =
        new ProcessBuilder(
                System.getProperty("java.home") + "/bin/java",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                ChildJvm.classPathWithoutTheJar(),
                StockCluster.class.getName(),
                local.getPath())
            .redirectErrorStream(true)
            .redirectOutput(new File(local, "log"))
            .start();
    try {
      File told = new File(local, "uri");
      Cluster.await("the other cluster", () -> told.length() > 0 || !process.isAlive());
      URI uri = URI.create(Files.readString(told.toPath()).strip());
      try (var stock = (DistributedFileSystem) FileSystem.newInstance(uri, conf)) {
        assertThat(stock.getAllErasureCodingCodecs()).doesNotContainKey("clay27");
        List<String> recipe = recipe("### To a cluster without ecmend", uri);
        follow(recipe);
        assertCopied(stock, COPY, Trees.RS);

        cluster.fs.mkdirs(COPY);
        cluster.fs.setErasureCodingPolicy(COPY, CLAY);
        String options = recipe.get(2).substring(0, recipe.get(2).indexOf(" /"));
        assertThat(run(options + " " + uri + COPY + " " + COPY)).isZero();
        assertCopied(cluster.fs, COPY, CLAY);

        stock.delete(COPY, true);
        follow(List.of(recipe.get(0), recipe.get(2)));
        assertThat(stock.getErasureCodingPolicy(new Path(COPY, "file"))).isNull();
        assertThat(Trees.read(stock, new Path(COPY, "file"))).isEqualTo(degraded.bytes);
        assertThat(run("hadoop distcp -pbe " + degraded.path + " " + uri + "/pe")).isNotZero();
      }
    } finally {
      process.destroyForcibly().waitFor();
    }
  }

  private void assertCopied(DistributedFileSystem fs, Path copy, String policy) throws Exception {
    for (String name : List.of("file", "2025/small", "2025/log")) {
      assertThat(Trees.read(fs, new Path(copy, name)))
          .isEqualTo(Trees.read(cluster.fs, new Path(source, name)));
      assertThat(Trees.policyOf(fs, new Path(copy, name))).isEqualTo(policy);
    }
    assertThat(Trees.read(fs, new Path(copy, "file"))).isEqualTo(degraded.bytes);
    assertThat(Trees.policyOf(fs, new Path(copy, "2025"))).isEqualTo(policy);
  }

  private long inode(Path file) throws Exception {
    return ((HdfsFileStatus) cluster.fs.getFileStatus(file)).getFileId();
  }

  private List<String> recipe(String heading, URI backup) throws Exception {
    String text = Manual.blocks("recipes.md", heading).get(0).text();
    return text.replace(" /archive", " " + source)
        .replace("hdfs://backup", backup.toString())
        .lines()
        .toList();
  }

  private void follow(List<String> commands) throws Exception {
    for (String command : commands) {
      assertThat(run(command)).as(command).isZero();
    }
  }

  private int run(String command) throws Exception {
    String[] words = command.split(" ", -1);
    Configuration own = new Configuration(conf);
    Tool tool =
        Map.<String, Tool>of(
                "dfs", new FsShell(own), "ec", new ECAdmin(own), "distcp", new DistCp(own, null))
            .get(words[1]);
    return ToolRunner.run(own, tool, Arrays.copyOfRange(words, 2, words.length));
  }
}
