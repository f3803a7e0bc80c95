package io.ecmend.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Release;
import io.ecmend.it.fixture.Release.Outcome;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * The release tarball works outside the checkout: its demo, its launcher with and without a Hadoop
 * on the machine, and its shell profile.
 */
class ReleaseIT {
  @TempDir File folder;
  private Release release;

  @BeforeEach
  void unpack() throws Exception {
    release = new Release(folder);
  }

  private File write(String name, String text) throws IOException {
    File file = new File(folder, name);
    Files.createDirectories(file.getParentFile().toPath());
    Files.writeString(file.toPath(), text);
    return file;
  }

  @Test
  void theDemoRunsWithoutHadoopAndIgnoresTheMachinesConfiguration() throws Exception {
    File names = new File(folder, "real-namenode");
    File site =
        write(
            "conf/hdfs-site.xml",
            "<configuration><property><name>dfs.namenode.edits.dir</name><value>%s</value></property></configuration>"
                .formatted(names));
    Outcome demo = release.run(Map.of("HADOOP_CONF_DIR", site.getParent()), "demo");
    assertThat(demo.exit()).as(demo.output()).isZero();
    assertThat(demo.output())
        .containsPattern("Data blocks rebuilt +6 +6\n +traffic .* -55%\n.* 6\\.05 +2\\.73\n")
        .containsPattern("All blocks rebuilt +9 +9\n +traffic .* -55%\n")
        .contains("reads back identical")
        .doesNotContain("log4j", "WARN", "INFO");
    assertThat(names).doesNotExist();
    assertThat(release.temporary.list()).singleElement().asString().endsWith(".log");
  }

  @Test
  void theDemoTakesFilesAndAPolicy() throws Exception {
    Outcome demo =
        release.run(
            Map.of(),
            "demo",
            "--policy",
            "less2-2-2-64k",
            write("my notes.txt", "line\n".repeat(100_000)).toString(),
            write("empty", "").toString(),
            write("short", "x").toString());
    assertThat(demo.exit()).as(demo.output()).isZero();
    assertThat(demo.output())
        .contains("RS-2-2-64k", "LESS2-2-2-64k", "reads back identical", "shorter than a stripe");
  }

  @Test
  void doctorRunsThroughALinkOnTheMachinesConfiguration() throws Exception {
    File site =
        write("conf/core-site.xml", Files.readString(new File("conf/ecmend-site.xml").toPath()));
    Outcome doctor =
        release.shell(
            Map.of("HADOOP_CONF_DIR", site.getParent()),
            "ln -s \"$1/bin/ecmend\" link && ./link doctor -fs \"$2\"",
            release.home.toString(),
            Cluster.shared().fs.getUri().toString());
    assertThat(doctor.output())
        .contains("ok    This client: fs.hdfs.impl", "NameNode: knows all")
        .doesNotContain("FAIL  DataNode");
    assertThat(release.run(Map.of(), "doctor", release.home + "/conf/ec-policies.xml").exit())
        .isZero();
  }

  @Test
  void theMachinesHadoopRunsTheCommands() throws Exception {
    File hadoop =
        write(
            "hadoop/bin/hadoop",
            """
            #!/bin/sh
            if [ "$1" = classpath ]; then echo /etc/hadoop; exit; fi
            exec "$JAVA_HOME/bin/java" -cp "$HADOOP_CLASSPATH:$JARS/*" "$@"
            """);
    assertThat(hadoop.setExecutable(true)).isTrue();
    Map<String, String> environment =
        Map.of("HADOOP_HOME", folder + "/hadoop", "JARS", release.home + "/lib/hadoop");
    Outcome doctor = release.run(environment, "doctor");
    assertThat(doctor.exit()).isEqualTo(1);
    assertThat(doctor.output()).contains("\"hadoop classpath\" has no ecmend jar");
  }

  @Test
  void onlyTheBundledHadoopAsksForJava17() throws Exception {
    File java = write("java8/bin/java", "#!/bin/sh\necho 'openjdk version \"1.8.0_472\"' >&2\n");
    File hadoop = write("hadoop/bin/hadoop", "#!/bin/sh\necho \"hadoop ran $*\"\n");
    assertThat(java.setExecutable(true) && hadoop.setExecutable(true)).isTrue();
    Map<String, String> worker =
        Map.of("JAVA_HOME", folder + "/java8", "HADOOP_HOME", folder + "/hadoop");
    assertThat(release.run(worker, "compare").output()).startsWith("hadoop ran");
    Outcome demo = release.run(worker, "demo");
    assertThat(demo.exit()).isEqualTo(3);
    assertThat(demo.output()).contains("the demo", "needs Java 17", "is Java 8");
    assertThat(release.run(Map.of("JAVA_HOME", folder + "/java8"), "compare").output())
        .contains("found no hadoop command", "HADOOP_HOME");
  }

  @Test
  void theShellProfileAddsThePluginJarAlone() throws Exception {
    Outcome profile =
        release.shell(
            Map.of(),
            """
            hadoop_add_profile() { profile=$1; }
            hadoop_add_classpath() { echo "$1"; }
            ln -s "$1/shellprofile.d/ecmend.sh" . && . ./ecmend.sh && "_${profile}_hadoop_classpath"
            """,
            release.home.toString());
    assertThat(profile.output().strip())
        .isEqualTo(release.home.getCanonicalPath() + "/lib/" + release.home.getName() + ".jar");
  }
}
