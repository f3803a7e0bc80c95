package io.ecmend.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A child process. Arguments that are lists are spliced in. */
final class Command {
  private final List<String> words = new ArrayList<>();

  private record Result(int status, String output) {}

  Command(Object... arguments) {
    for (Object argument : arguments) {
      List<?> spliced = argument instanceof List<?> list ? list : List.of(argument);
      spliced.forEach(word -> words.add(word.toString()));
    }
  }

  /** Fails the test unless the command succeeds. Returns both of its streams. */
  String output() {
    try {
      Result result = run();
      assertThat(result.status()).as("%s printed:%n%s", words, result.output()).isZero();
      return result.output();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Skips the test unless the command succeeds. */
  void assumeWorks(String need) {
    Result result;
    try {
      result = run();
    } catch (IOException e) {
      result = new Result(-1, e.getMessage());
    }
    assumeTrue(result.status() == 0, "needs " + need + ": " + result.output());
  }

  private Result run() throws IOException {
    Path log = Files.createTempFile("ecmend-command", ".log");
    try {
      Process process =
          new ProcessBuilder(words).redirectErrorStream(true).redirectOutput(log.toFile()).start();
      try {
        process.getOutputStream().close();
        assertThat(process.waitFor(10, TimeUnit.MINUTES)).as("%s ends", words).isTrue();
        return new Result(process.exitValue(), Files.readString(log));
      } finally {
        process.destroyForcibly();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    } finally {
      Files.delete(log);
    }
  }
}
