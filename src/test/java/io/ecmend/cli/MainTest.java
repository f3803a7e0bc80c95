package io.ecmend.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.common.Exit;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MainTest {
  @ParameterizedTest
  @ValueSource(
      strings = {"demo", "compare", "explain", "doctor", "usage", "convert", "verify", "bench"})
  void everyCommandHasHelpWithAnExample(String command) {
    Run help = Run.of(command, "--help");
    assertThat(help.exit()).isEqualTo(Exit.OK);
    assertThat(help.out()).startsWith("Usage: ecmend " + command);
    assertThat(help.out()).contains("Example:\n  ecmend " + command);
    assertThat(Run.of("help", command)).isEqualTo(help);
    assertThat(Run.of("--help").out()).contains("  " + command + " ");
  }

  @Test
  void noCommandIsWrongUsage() {
    assertThat(Run.of().exit()).isEqualTo(Exit.USAGE);
    assertThat(Run.of().err()).startsWith("Usage: ");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "verfy /a                        | did you mean verify?",
        "compare --jsn                   | did you mean --json?",
        "compare --json=yes              | takes no value",
        "explain                         | takes one policy",
        "explain hashtg9-6-3             | did you mean HASHTAG9-6-3?",
        "explain less4                   | did you mean LESS4-10-4?",
        "explain hashtag9_6_3-1024k      | did you mean HASHTAG9-6-3?",
        "explain fountain                | lists the policies",
        "explain less4-6-3               | alpha must be from 2 to m",
        "explain rs-14-3                 | at most 16 blocks",
        "explain rs-6-3 --lost 9         | from 0 to 8",
        "explain rs-6-3 --lost 1,,2      | from 0 to 8",
        "explain rs-6-3 --lost           | needs a value",
        "demo --policy rs-6-3            | Hadoop's own",
        "demo --policy less3-6-3-8192k   | at most 4096k",
        "demo no-such-file               | no such file",
        "demo src                        | not a regular file",
        "verify                          | needs a path",
        "verify /a -fs file:///          | is not an HDFS",
        "verify /a -conf no-such.xml     | no such file",
        "verify /a -D novalue            | KEY=VALUE",
        "verify /a --keep /b             | go with --repair",
        "verify /a --maps 2              | goes with --mapreduce",
        "verify /a --threads 0           | from 1 to 256",
        "convert /a                      | needs --policy",
        "convert --policy rs-6-3         | needs a path",
        "convert /a --policy hashtg9-6-3 | did you mean HASHTAG9-6-3?",
        "convert /a --policy replicate --idle 5 | such as 90s",
        "convert /a --policy replicate --min-size -1 | such as 64m",
        "convert /a --policy replicate --bandwidth 999999999999t | such as 64m",
        "convert /a --policy rs-6-3 --replication 2 | goes with --policy replicate",
        "convert /a --policy rs-6-3 --accept fewer-rack | did you mean fewer-racks?",
        "verify /a --block blk_-5        | go with --repair",
        "verify /a --repair --block 5    | such as blk_-",
        "usage                           | needs a path",
        "doctor a.xml b.xml              | one policy file",
        "bench                           | bench repair",
        "bench repair --repeats 0        | from 1 to 1000",
        "bench repair --repeats 1 --repeats 2 | only once",
        "bench repair --block-size 1.5g  | such as 64m",
        "bench repair --html no/such/dir | cannot write",
      })
  void wrongUsageGetsOneLine(String line, String advice) {
    Run run = Run.of(line.split(" ", -1));
    assertThat(run.exit()).isEqualTo(Exit.USAGE);
    assertThat(run.out()).isEmpty();
    assertThat(run.err()).startsWith("ecmend: ").contains(advice).hasLineCount(1);
  }

  @Test
  void aBrokenConfigurationGetsOneLineUnlessDebugging(@TempDir Path folder) throws IOException {
    String file = Files.writeString(folder.resolve("site.xml"), "<configuration>").toString();
    Run run = Run.of("doctor", "-conf", file);
    assertThat(run.exit()).isEqualTo(Exit.ERROR);
    assertThat(run.err()).contains("site.xml").hasLineCount(1);
    assertThat(Run.of("doctor", "-conf", file, "--debug").err()).contains("\tat io.ecmend.cli");
  }

  @Test
  void genericOptionsGoBeforeOrAfterTheCommand() {
    String file = "conf/ec-policies.xml";
    assertThat(Run.of("doctor", file).exit()).isEqualTo(Exit.OK);
    Run before = Run.of("-D", "dfs.blocksize=1500k", "doctor", file);
    assertThat(before.out()).contains("do not divide dfs.blocksize");
    assertThat(Run.of("doctor", file, "-Ddfs.blocksize=1500k")).isEqualTo(before);
  }

  @Test
  void controlCharactersDoNotReachTheTerminal() {
    assertThat(Run.of("explain", "a\u001b[2Jb").err()).contains("a?[2Jb");
  }
}
