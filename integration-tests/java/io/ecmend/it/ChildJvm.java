package io.ecmend.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs a program in a JVM of its own. */
final class ChildJvm {
  private ChildJvm() {}

  /** The class path of the tests. */
  static String classPath() {
    return System.getProperty("java.class.path");
  }

  static String locationOf(Class<?> type) throws Exception {
    return new File(type.getProtectionDomain().getCodeSource().getLocation().toURI()).getPath();
  }

  /** Returns what a run with these arguments to {@code java} prints. It must succeed. */
  static String run(String... arguments) throws Exception {
    return runOn(System.getProperty("java.home"), arguments);
  }

  /** The same on another runtime. */
  static String runOn(String javaHome, String... arguments) throws Exception {
    List<String> command = new ArrayList<>(List.of(arguments));
    command.add(0, Path.of(javaHome, "bin/java").toString());
    command.add(1, "-XX:TieredStopAtLevel=1");
    return exec(command);
  }

  /** Returns what any command prints. It must succeed. */
  static String exec(List<String> command) throws Exception {
    Path output = Files.createTempFile("child", ".txt");
    Process process =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      boolean ended = process.waitFor(8, TimeUnit.MINUTES);
      String printed = Files.readString(output);
      assertThat(ended).as(printed).isTrue();
      assertThat(process.exitValue()).as(printed).isZero();
      return printed;
    } finally {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly();
      Files.delete(output);
    }
  }
}
