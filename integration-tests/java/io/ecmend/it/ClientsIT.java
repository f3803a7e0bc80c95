package io.ecmend.it;

import static io.ecmend.it.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.ErasureCodes;
import java.io.File;
import java.io.InputStream;
import java.util.List;
import java.util.Random;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.tools.DistCp;
import org.apache.hadoop.util.ToolRunner;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroupFactory;
import org.apache.parquet.hadoop.ParquetReader;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.hadoop.example.GroupReadSupport;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The programs that people really read with, on degraded files. */
class ClientsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  @Test
  void distCpWithAndWithoutThePolicy(@TempDir File local) throws Exception {
    Configuration conf = new Configuration(cluster.conf);
    conf.set("hadoop.tmp.dir", local.getPath());
    conf.set("mapreduce.jobtracker.staging.root.dir", local.getPath());
    conf.setInt("mapreduce.client.completion.pollinterval", 100);
    conf.setInt("mapreduce.client.progressmonitor.pollinterval", 100);
    conf.set("dfs.checksum.combine.mode", "COMPOSITE_CRC");
    try (StoredFile file = cluster.store(HASHTAG, 13 * MIB + 7)) {
      file.lose(0, 3, 7);
      Path copies = new Path("/copies");
      cluster.fs.mkdirs(copies);
      for (String preserve : List.of("-pb", "-pbe")) {
        Path target = new Path(copies, preserve.substring(1));
        String[] args = {preserve, file.path.getParent().toString(), target.toString()};
        assertThat(ToolRunner.run(conf, new DistCp(conf, null), args)).isZero();
        Path copy = new Path(target, "file");
        file.assertRange(0, DFSTestUtil.readFileBuffer(cluster.fs, copy));
        assertThat(cluster.fs.getFileStatus(copy).getLen()).isEqualTo(file.bytes.length);
        var policy = cluster.fs.getErasureCodingPolicy(copy);
        assertThat(policy == null ? null : policy.getName())
            .isEqualTo(preserve.endsWith("e") ? HASHTAG : null);
      }
      cluster.delete(copies);
    }
  }

  @Test
  void parquet() throws Exception {
    MessageType schema =
        MessageTypeParser.parseMessageType("message row { required int64 a; required double b; }");
    Path path = new Path(cluster.directory(HASHTAG), "file");
    int rows = 500_000;
    Random random = new Random(1);
    try (ParquetWriter<Group> writer =
        ExampleParquetWriter.builder(path)
            .withConf(cluster.conf)
            .withType(schema)
            .withRowGroupSize(2L * MIB)
            .build()) {
      SimpleGroupFactory factory = new SimpleGroupFactory(schema);
      for (int row = 0; row < rows; row++) {
        writer.write(
            factory.newGroup().append("a", random.nextLong()).append("b", random.nextDouble()));
      }
    }
    try (StoredFile file = new StoredFile(cluster, path, new byte[0])) {
      file.lose(0, 1, 4);
      random.setSeed(1);
      int right = 0;
      try (ParquetReader<Group> reader =
          ParquetReader.builder(new GroupReadSupport(), path).withConf(cluster.conf).build()) {
        for (Group row = reader.read(); row != null; row = reader.read()) {
          boolean same = row.getLong("a", 0) == random.nextLong();
          right += row.getDouble("b", 0) == random.nextDouble() && same ? 1 : 0;
        }
      }
      assertThat(right).isEqualTo(rows);
    }
  }

  /** A JVM with nothing but our jar and the jars that Spark ships. */
  @Test
  void theShadedClient() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 7 * MIB + 5)) {
      String checksum = cluster.fs.getFileChecksum(file.path).toString();
      file.lose(0, 2, 6);
      Path copy = new Path(cluster.directory("PYRAMID-6-4-1024k"), "file");
      String classPath =
          String.join(
              File.pathSeparator,
              ChildJvm.locationOf(ErasureCodes.class),
              "target/shaded-client/*",
              ChildJvm.locationOf(ShadedCopy.class));
      String source = cluster.fs.makeQualified(file.path).toString();
      assertThat(ChildJvm.run("-cp", classPath, ShadedCopy.class.getName(), source, "" + copy))
          .contains("hadoop-client-api", checksum);
      try (StoredFile written = new StoredFile(cluster, copy, file.bytes)) {
        written.lose(3, 4, 5);
        written.assertReads();
      }
    }
  }

  /** A hotfix takes one class out of Hadoop's jar. The client has our jar, but no settings. */
  @Test
  void aStockClientWithAHotfixIsStillRefused(@TempDir File hotfix) throws Exception {
    String name = "org/apache/hadoop/hdfs/DFSClient.class";
    try (InputStream original = getClass().getClassLoader().getResourceAsStream(name)) {
      FileUtils.copyToFile(original, new File(hotfix, name));
    }
    try (StoredFile ours = cluster.store(HASHTAG, 7 * MIB);
        StoredFile stock = cluster.store("RS-6-3-1024k", 7 * MIB)) {
      ours.lose(0, 1);
      stock.lose(0, 1);
      String first = cluster.fs.makeQualified(ours.path).toString();
      String second = cluster.fs.makeQualified(stock.path).toString();
      String classPath = hotfix + File.pathSeparator + ChildJvm.classPath();
      assertThat(
              ChildJvm.run(
                  "-cp", classPath, ReadingProgram.class.getName(), "preads", first, second))
          .contains(first + ": 0 wrong, some refused", second + ": 0 wrong, none refused");
    }
  }
}
