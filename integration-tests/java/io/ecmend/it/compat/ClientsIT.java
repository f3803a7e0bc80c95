package io.ecmend.it.compat;

import static io.ecmend.it.fixture.Cluster.MIB;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.ReadingProgram;
import io.ecmend.it.fixture.StoredFile;
import java.io.File;
import java.io.InputStream;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.security.PrivilegedAction;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import org.apache.commons.io.FileUtils;
import org.apache.commons.io.IOUtils;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.security.UserGroupInformation;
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

/**
 * The programs that people really read with, on degraded files. They are DistCp, Parquet, a proxy
 * user's service and programs that reflect on Hadoop's classes. A client without the settings is
 * refused even if its Hadoop is patched.
 */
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

  /** As HBase and others do it: on the object's own class, and with no regard for subclasses. */
  @Test
  void programsThatReflectOnHadoopsClasses() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 1000);
        FSDataInputStream in = cluster.fs.open(file.path)) {
      Class<?> fs = cluster.fs.getClass();
      assertThat(fs.getDeclaredMethod("isFileClosed", Path.class).invoke(cluster.fs, file.path))
          .isEqualTo(true);
      fs.getDeclaredMethod("setStoragePolicy", Path.class, String.class)
          .invoke(cluster.fs, file.path, "HOT");
      Object client = fs.getDeclaredMethod("getClient").invoke(cluster.fs);
      Method metrics = client.getClass().getDeclaredMethod("getHedgedReadMetrics");
      metrics.setAccessible(true);
      assertThat(metrics.invoke(client)).isSameAs(cluster.fs.getHedgedReadMetrics());
      assertThat(FieldUtils.getDeclaredField(DFSClient.class, "namenode", true).get(client))
          .isSameAs(cluster.fs.getClient().getNamenode());
      // A public method of a class that is not public cannot be called like this.
      Object stream = in.getWrappedStream();
      assertThat(stream.getClass().getMethod("getFileLength").invoke(stream)).isEqualTo(1000L);
      assertThat(List.of(fs, client.getClass(), stream.getClass()))
          .allMatch(type -> Modifier.isPublic(type.getModifiers()));
    }
  }

  /** Hadoop restricts its parser for a file that is added while a proxy user is at work. */
  @Test
  void aProxyUsersConfigurationTakesTheSettingsOnlyIfTheyArePasted() throws Exception {
    String recipe =
        Files.readString(new File("docs/recipes.md").toPath())
            .lines()
            .filter(line -> line.startsWith("sed "))
            .findFirst()
            .orElseThrow()
            .replace("/opt/ecmend/", "");
    String pasted =
        new String(
            new ProcessBuilder("sh", "-c", recipe).start().getInputStream().readAllBytes(), UTF_8);
    String included = "<xi:include href='" + new File("conf/ecmend-site.xml").toURI() + "'/>";
    UserGroupInformation proxy =
        UserGroupInformation.createProxyUser("guest", UserGroupInformation.getLoginUser());
    Function<String, String> load =
        content ->
            proxy.doAs(
                (PrivilegedAction<String>)
                    () -> {
                      String xml =
                          "<configuration xmlns:xi='http://www.w3.org/2001/XInclude'>%s</configuration>";
                      Configuration conf = new Configuration(false);
                      conf.addResource(IOUtils.toInputStream(xml.formatted(content), UTF_8));
                      return conf.get("fs.hdfs.impl");
                    });
    assertThatThrownBy(() -> load.apply(included)).hasMessageContaining("XInclude");
    assertThat(load.apply(pasted)).isEqualTo(cluster.fs.getClass().getName());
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
