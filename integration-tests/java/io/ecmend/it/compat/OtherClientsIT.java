package io.ecmend.it.compat;

import static io.ecmend.it.compat.Probe.LENGTH;
import static io.ecmend.it.compat.Probe.hadoop;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.ErasureCodes;
import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.fs.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;

/**
 * Clients in JVMs of their own, with the jar and the settings: Hadoop's shaded client in each
 * version, a wrong class loader and an unknown Hadoop.
 */
class OtherClientsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  /** What a client never loads. */
  private static boolean isClientSide(String name) {
    return !name.matches("io/ecmend/(cli|hadoop/(datanode|drain|namenode|ranges|web))/.*");
  }

  @TempDir static File probe;
  private static Cluster cluster;
  private static String jar;
  private static StoredFile healthy;
  private static StoredFile degraded;
  private static StoredFile reedSolomon;
  private static String checksum;

  @BeforeAll
  static void filesAndAProgram() throws Exception {
    cluster = Cluster.shared();
    jar = ChildJvm.locationOf(ErasureCodes.class);
    Probe.compile(System.getProperty("java.home"), probe);
    healthy = cluster.store(HASHTAG, LENGTH);
    degraded = cluster.store(HASHTAG, LENGTH);
    reedSolomon = cluster.store("RS-6-3-1024k", LENGTH);
    checksum = cluster.fs.getFileChecksum(degraded.path).toString();
    degraded.lose(0, 1, 4);
    reedSolomon.lose(0, 1, 4);
  }

  @AfterAll
  static void removeFiles() throws Exception {
    for (StoredFile file : List.of(healthy, degraded, reedSolomon)) {
      file.close();
    }
  }

  private static String step(String step, Path path) {
    return step + "=" + cluster.fs.makeQualified(path);
  }

  /** Runs the steps after those on other policies, which must always work. Gives the outcomes. */
  private static Map<String, String> run(List<String> options, String... steps) throws Exception {
    List<String> others =
        List.of(
            step("write", new Path("/probe-replicated")),
            step("write", reedSolomon.path.suffix("-new")),
            step("read", reedSolomon.path));
    List<String> words = new ArrayList<>(options);
    words.add("Probe");
    words.addAll(others);
    words.addAll(List.of(steps));
    String output = ChildJvm.run(words.toArray(String[]::new));
    Map<String, String> outcomes = new HashMap<>();
    output
        .lines()
        .map(line -> line.split(" ", 2))
        .forEach(w -> outcomes.put(w[0], w[w.length - 1]));
    assertThat(others).as(output).allMatch(step -> "right".equals(outcomes.get(step)));
    cluster.fs.delete(new Path("/probe-replicated"), false);
    return outcomes;
  }

  private static List<String> classPath(String... parts) {
    return List.of("-cp", String.join(File.pathSeparator, parts) + File.pathSeparator + probe);
  }

  @ParameterizedTest
  @ValueSource(strings = {"3.3.4", "3.3.6", "3.4.3", "3.5.0"})
  void eachShadedClientLinksWritesAndReads(String version) throws Exception {
    List<URL> jars = new ArrayList<>();
    for (String name : hadoop(version).split(File.pathSeparator, -1)) {
      jars.add(new File(name).toURI().toURL());
    }
    try (URLClassLoader loader =
        new URLClassLoader(jars.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      Linkage linkage = new Linkage(jar, loader);
      assertThat(linkage.broken(OtherClientsIT::isClientSide)).isEmpty();
      assertThat(linkage.overrides(OtherClientsIT::isClientSide))
          .isNotEmpty()
          .isEqualTo(
              new Linkage(jar, getClass().getClassLoader())
                  .overrides(OtherClientsIT::isClientSide));
    }

    Path written = new Path(cluster.directory("PYRAMID-6-4-1024k"), "file");
    String[] steps = {
      step("write", written), step("read", degraded.path), step("context", degraded.path)
    };
    String sum = step("checksum", degraded.path);
    Map<String, String> outcomes =
        run(classPath(jar, hadoop(version)), steps[0], steps[1], steps[2], sum);
    assertThat(outcomes).containsEntry("Hadoop", version).containsEntry(sum, checksum);
    assertThat(Stream.of(steps).map(outcomes::get)).containsOnly("right");
    try (StoredFile file = new StoredFile(cluster, written, healthy.bytes)) {
      file.lose(3, 4, 5);
      file.assertReads();
    }
  }

  @Test
  void aHadoopThatIsTooOldKeepsItsOtherFilesAndIsNamed() throws Exception {
    String[] steps = {step("context", reedSolomon.path), step("read", degraded.path)};
    String tracer = "target/shaded-client/htrace-core4-4.1.0-incubating.jar";
    Map<String, String> outcomes = run(classPath(jar, hadoop("3.2.4"), tracer), steps);
    assertThat(outcomes).containsEntry("Hadoop", "3.2.4").containsEntry(steps[0], "right");
    assertThat(outcomes.get(steps[1])).startsWith("refused").contains("internals of Hadoop 3.2.4");
  }

  @Test
  void aChildClassLoaderIsNamedWithTheFix() throws Exception {
    List<String> options = new ArrayList<>(classPath(hadoop("3.3.4")));
    options.add("-Dprobe.child=" + jar);
    String[] steps = {
      step("read", degraded.path),
      step("write", healthy.path.suffix("-new")),
      step("context", reedSolomon.path),
      step("read", healthy.path)
    };
    Map<String, String> outcomes = run(options, steps);
    assertThat(outcomes.get(steps[0])).startsWith("refused");
    assertThat(outcomes.get(steps[1])).startsWith("refused");
    assertThat(Stream.of(steps).limit(3).map(outcomes::get))
        .allSatisfy(outcome -> assertThat(outcome).contains("another class loader", "Put it in"));
    assertThat(outcomes).containsEntry(steps[3], "right");
  }

  /** A Hadoop in which a member has another name: one checked at the start, or one used later. */
  @ParameterizedTest
  @ValueSource(strings = {"updateReadStats", "getStripedReadsThreadPool"})
  void anUnknownHadoopIsNamedWithTheFix(String member, @TempDir File renamed) throws Exception {
    Remapper renamer =
        new Remapper() {
          @Override
          public String mapMethodName(String owner, String name, String descriptor) {
            return name.equals(member) ? name + "2" : name;
          }
        };
    unpack(
        "target/shaded-client/hadoop-client-api-3.5.0.jar",
        renamed,
        (name, bytes) -> {
          if (!name.matches("org/apache/hadoop/hdfs/[^/]*\\.class")) {
            return null;
          }
          ClassWriter writer = new ClassWriter(0);
          new ClassReader(bytes).accept(new ClassRemapper(writer, renamer), 0);
          return writer.toByteArray();
        });
    String read = step("read", degraded.path);
    assertThat(run(classPath(renamed.getPath(), jar, hadoop("3.5.0")), read).get(read))
        .startsWith("refused")
        .contains("does not know the internals of Hadoop", member);
  }

  private interface Edit {
    /** Returns null to leave the entry out. */
    byte[] apply(String name, byte[] bytes);
  }

  private static void unpack(String archive, File into, Edit edit) throws IOException {
    try (ZipFile zip = new ZipFile(archive)) {
      for (ZipEntry entry : Collections.list(zip.entries())) {
        byte[] bytes =
            entry.isDirectory()
                ? null
                : edit.apply(entry.getName(), zip.getInputStream(entry).readAllBytes());
        if (bytes != null) {
          FileUtils.writeByteArrayToFile(new File(into, entry.getName()), bytes);
        }
      }
    }
  }
}
