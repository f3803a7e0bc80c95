package io.ecmend.it.compat;

import static java.util.stream.Collectors.joining;

import io.ecmend.it.fixture.ChildJvm;
import java.io.File;
import java.util.List;
import java.util.stream.Stream;

/** What it takes to run {@code programs/Probe.java}, a client, in a JVM of its own. */
final class Probe {
  /** The length of the files that it writes and expects. */
  static final int LENGTH = (7 << 20) + 5;

  private Probe() {}

  /** Compiles it for Java 8 with the JDK in this home. */
  static void compile(String javaHome, File into) throws Exception {
    ChildJvm.exec(
        List.of(
            javaHome + "/bin/javac",
            "--release=8",
            "-nowarn",
            "-proc:none",
            "-cp",
            hadoop("3.3.4"),
            "-d",
            into.getPath(),
            "integration-tests/programs/Probe.java"));
  }

  /** The class path of Hadoop's client as Spark ships it. */
  static String hadoop(String version) {
    return Stream.of(
            "hadoop-client-api-" + version,
            "hadoop-client-runtime-" + version,
            "slf4j-api-1.7.36",
            "commons-logging-1.3.0")
        .map(name -> "target/shaded-client/" + name + ".jar")
        .collect(joining(File.pathSeparator));
  }
}
