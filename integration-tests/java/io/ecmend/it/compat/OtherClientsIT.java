package io.ecmend.it.compat;

import static io.ecmend.it.fixture.Cluster.MIB;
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
import javax.tools.ToolProvider;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;

/**
 * Clients in JVMs of their own, with the jar and the settings: Hadoop's shaded client in each
 * version, old Java, a wrong class loader and an unknown Hadoop. The property {@code old.java}
 * lists the homes of real old runtimes, with commas.
 */
class OtherClientsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final int LENGTH = 7 * MIB + 5;
  private static final int JAVA_8 = 52;

  /** What a client never loads. */
  private static boolean isClientSide(String name) {
    return !name.matches("io/ecmend/(cli|hadoop/(datanode|namenode|ranges|web))/.*");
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
    String[] javac = {
      "--release",
      "8",
      "-nowarn",
      "-proc:none",
      "-cp",
      hadoop("3.3.4"),
      "-d",
      probe.getPath(),
      "integration-tests/programs/Probe.java"
    };
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, javac)).isZero();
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

  /** The jars that Spark ships. */
  private static String hadoop(String version) {
    return Stream.of(
            "hadoop-client-api-" + version,
            "hadoop-client-runtime-" + version,
            "slf4j-api-1.7.36",
            "commons-logging-1.3.0")
        .map(name -> "target/shaded-client/" + name + ".jar")
        .reduce((a, b) -> a + File.pathSeparator + b)
        .orElseThrow();
  }

  private static String step(String step, Path path) {
    return step + "=" + cluster.fs.makeQualified(path);
  }

  /** Runs the steps after those on other policies, which must always work. Gives the outcomes. */
  private static Map<String, String> run(String javaHome, List<String> options, String... steps)
      throws Exception {
    List<String> others =
        List.of(
            step("write", new Path("/probe-replicated")),
            step("write", reedSolomon.path.suffix("-new")),
            step("read", reedSolomon.path));
    List<String> words = new ArrayList<>(options);
    words.add("Probe");
    words.addAll(others);
    words.addAll(List.of(steps));
    String output = ChildJvm.runOn(javaHome, words.toArray(String[]::new));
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

  private static String thisJava() {
    return System.getProperty("java.home");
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
        run(thisJava(), classPath(jar, hadoop(version)), steps[0], steps[1], steps[2], sum);
    assertThat(outcomes).containsEntry("Hadoop", version).containsEntry(sum, checksum);
    assertThat(Stream.of(steps).map(outcomes::get)).containsOnly("right");
    try (StoredFile file = new StoredFile(cluster, written, healthy.bytes)) {
      file.lose(3, 4, 5);
      file.assertReads();
    }
  }

  @Test
  void theEntryClassesNeedNothingNewerThanJava8(@TempDir File out) throws Exception {
    List<String> javac =
        new ArrayList<>(
            List.of("--release", "8", "-nowarn", "-proc:none", "-d", out.getPath(), "-cp"));
    javac.add(hadoop("3.3.4") + File.pathSeparator + ChildJvm.locationOf(NullMarked.class));
    FileUtils.listFiles(new File("src/main/java8"), new String[] {"java"}, true)
        .forEach(source -> javac.add(source.getPath()));
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, javac.toArray(String[]::new)))
        .isZero();
  }

  static Stream<String> oldRuntimes() {
    return Stream.concat(
        Stream.of("simulated"),
        Stream.of(System.getProperty("old.java", "").split(",")).filter(home -> !home.isEmpty()));
  }

  /** The simulated one claims to be Java 11, and its jar lacks all that Java 8 could not load. */
  @ParameterizedTest
  @MethodSource("oldRuntimes")
  void oldJavaIsUnharmed(String home, @TempDir File entries) throws Exception {
    boolean real = !home.equals("simulated");
    List<String> options =
        new ArrayList<>(classPath(real ? jar : entries.getPath(), hadoop("3.3.6")));
    if (!real) {
      options.add("-Dprobe.java=11");
      unpack(
          jar,
          entries,
          (name, bytes) -> name.endsWith(".class") && bytes[7] > JAVA_8 ? null : bytes);
    }
    String[] steps = {
      step("read", healthy.path),
      step("context", reedSolomon.path),
      step("read", degraded.path),
      step("context", degraded.path),
      step("write", healthy.path.suffix("-new"))
    };
    Map<String, String> outcomes = run(real ? home : thisJava(), options, steps);
    assertThat(Stream.of(steps).limit(2).map(outcomes::get)).containsOnly("right");
    assertThat(Stream.of(steps).skip(2).map(outcomes::get))
        .allSatisfy(outcome -> assertThat(outcome).startsWith("refused").contains("Java 17"));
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
    Map<String, String> outcomes = run(thisJava(), options, steps);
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
    assertThat(run(thisJava(), classPath(renamed.getPath(), jar, hadoop("3.5.0")), read).get(read))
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
