package io.ecmend.it.operations;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import java.io.File;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import org.apache.hadoop.fs.FsShell;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.tools.DFSAdmin;
import org.apache.hadoop.hdfs.tools.DFSck;
import org.apache.hadoop.util.Tool;
import org.apache.hadoop.util.ToolRunner;
import org.junit.jupiter.api.Test;

/** Runs the steps of {@code docs/install.md} for moving in, moving out and uninstalling. */
class UninstallIT {
  /** For a JVM without the jar: starts a stopped cluster, and reads a file. */
  public static final class Restart {
    private Restart() {}

    public static void main(String[] args) throws Exception {
      try (MiniDFSCluster mini =
              new MiniDFSCluster.Builder(new HdfsConfiguration(), new File(args[0]))
                  .format(false)
                  .numDataNodes(9)
                  .storagesPerDatanode(1)
                  .build();
          var in = mini.getFileSystem().open(new Path(args[1]))) {
        System.out.println("read " + Arrays.hashCode(in.readAllBytes()));
        System.out.println(
            "codecs " + new TreeSet<>(mini.getFileSystem().getAllErasureCodingCodecs().keySet()));
      }
    }
  }

  @Test
  void inOutAndAwayAsTheDocsSay() throws Exception {
    try (Cluster cluster = new Cluster(9, Cluster::addSettings)) {
      cluster.fs.enableErasureCodingPolicy("CLAY27-6-3-1024k");
      Path file = Trees.write(cluster.fs, new Path("/archive/2025/file"), 7 * MIB);
      Map<String, String> before = Trees.describe(cluster.fs, new Path("/archive"));

      follow(cluster, "Move data in");
      assertThat(Trees.policyOf(cluster.fs, file)).isEqualTo("CLAY27-6-3-1024k");
      // The edits of a swap by inode must replay.
      cluster.mini.restartNameNode(/* waitActive= */ true);
      cluster.reportBlocks();
      assertThat(Trees.describe(cluster.fs, new Path("/archive"))).isEqualTo(before);
      follow(cluster, "After a conversion with release 0.2");
      follow(cluster, "Move data back out");
      assertThat(Trees.policyOf(cluster.fs, file)).isEqualTo("RS-6-3-1024k");
      follow(cluster, "Move data in");
      assertThat(follow(cluster, "Uninstall")).contains("Nothing here needs ecmend");
      assertThat(Trees.describe(cluster.fs, new Path("/archive"))).isEqualTo(before);

      cluster.mini.shutdown();
      String without = ChildJvm.classPathWithoutTheJar();
      String home = cluster.conf.get(MiniDFSCluster.HDFS_MINIDFS_BASEDIR);
      assertThat(ChildJvm.run("-cp", without, Restart.class.getName(), home, file.toString()))
          .contains("read " + Arrays.hashCode(StoredFile.randomBytes(7 * MIB)))
          .contains("codecs [rs, rs-legacy, xor]");
    }
  }

  /** Runs each command of a section, and returns what ecmend printed. */
  private static String follow(Cluster cluster, String section) throws Exception {
    List<String> commands =
        Files.readAllLines(new File("docs/install.md").toPath()).stream()
            .dropWhile(line -> !line.equals("## " + section))
            .skip(1)
            .takeWhile(line -> !line.startsWith("## "))
            .map(String::strip)
            .filter(line -> line.matches("(ecmend|hdfs) .*"))
            .toList();
    assertThat(commands).isNotEmpty();
    StringBuilder printed = new StringBuilder();
    for (String command : commands) {
      String[] words = command.split(" +", -1);
      String[] rest = Arrays.copyOfRange(words, 2, words.length);
      if (words[0].equals("ecmend")) {
        Run run = Trees.ecmend(cluster, (Object[]) Arrays.copyOfRange(words, 1, words.length));
        assertThat(run.exit().code()).as(command + run.out() + run.err()).isZero();
        printed.append(run.out());
      } else if (words[1].equals("ec")) {
        cluster.ecAdmin(rest);
      } else {
        Tool tool =
            switch (words[1]) {
              case "fsck" -> new DFSck(cluster.conf);
              case "dfs" -> new FsShell(cluster.conf);
              default -> new DFSAdmin(cluster.conf);
            };
        assertThat(ToolRunner.run(tool, rest)).as(command).isZero();
      }
    }
    System.out.print(printed);
    return printed.toString();
  }
}
