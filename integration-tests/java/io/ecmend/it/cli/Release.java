package io.ecmend.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.metrics.PluginStatus;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** The tarball, unpacked outside the checkout, on a machine whose PATH leads to no Hadoop. */
final class Release {
  final File home;
  final File temporary;

  private final File output;

  /** How a process ended, and all that it printed. */
  record Outcome(int exit, String output) {}

  Release(File folder) throws Exception {
    String name = "ecmend-" + PluginStatus.version();
    File parent = new File(folder, "with a space");
    home = new File(parent, name);
    temporary = new File(folder, "tmp");
    output = new File(folder, "output");
    assertThat(parent.mkdir() && temporary.mkdir()).isTrue();
    String tarball = new File("target", name + ".tar.gz").getAbsolutePath();
    assertThat(shell(Map.of(), "tar -xzf \"$1\" -C \"$2\"", tarball, parent.toString()).exit)
        .isZero();
  }

  Process start(Map<String, String> environment, String... args) throws IOException {
    return launch(environment, Stream.of(home + "/bin/ecmend"), args);
  }

  Outcome run(Map<String, String> environment, String... args) throws Exception {
    return finish(start(environment, args));
  }

  Outcome shell(Map<String, String> environment, String script, String... args) throws Exception {
    return finish(launch(environment, Stream.of("bash", "-c", script, "bash"), args));
  }

  private Process launch(Map<String, String> environment, Stream<String> command, String... args)
      throws IOException {
    ProcessBuilder builder = new ProcessBuilder(Stream.concat(command, Stream.of(args)).toList());
    builder.environment().clear();
    builder.environment().put("PATH", "/usr/bin:/bin");
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    builder.environment().put("TMPDIR", temporary.toString());
    builder.environment().putAll(environment);
    return builder.directory(temporary).redirectErrorStream(true).redirectOutput(output).start();
  }

  Outcome finish(Process process) throws Exception {
    try {
      assertThat(process.waitFor(5, TimeUnit.MINUTES)).as("the command ended").isTrue();
    } finally {
      process.destroyForcibly();
    }
    return new Outcome(process.exitValue(), Files.readString(output.toPath()));
  }
}
