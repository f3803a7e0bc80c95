package io.ecmend.it.jobs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.ecmend.it.fixture.ChildJvm;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Runs {@link JobsOnYarn} in a network namespace of its own, since a job's master listens on every
 * address that it finds.
 */
@Tag("long")
class JobsIT {
  private static List<String> isolated(String... command) {
    List<String> words =
        new ArrayList<>(
            List.of("unshare", "-rn", "sh", "-c", "ip link set lo up && exec \"$@\"", "sh"));
    words.addAll(List.of(command));
    return words;
  }

  @Test
  @Timeout(600)
  void convertAndVerifyWithATaskKilled() throws Exception {
    List<String> trial = new ArrayList<>(List.of("env"));
    trial.addAll(isolated("true"));
    assumeTrue(new ProcessBuilder(trial).start().waitFor() == 0, "no network namespaces here");
    String java = Path.of(System.getProperty("java.home"), "bin/java").toString();
    String printed =
        ChildJvm.exec(
            isolated(
                java,
                "-Xmx2g",
                "-XX:TieredStopAtLevel=1",
                "--add-opens=java.base/java.lang=ALL-UNNAMED",
                "-cp",
                ChildJvm.classPath(),
                JobsOnYarn.class.getName()));
    assertThat(printed).contains(JobsOnYarn.DONE);
  }
}
