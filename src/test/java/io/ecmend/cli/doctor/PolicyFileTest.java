package io.ecmend.cli.doctor;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.hadoop.hdfs.util.ECPolicyLoader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PolicyFileTest {
  private static final String GOOD =
      """
      <?xml version="1.0" encoding="UTF-8"?>
      <!-- für das Archiv -->
      <configuration>
        <layoutversion>1</layoutversion>
        <schemas>
          <schema id="a"><codec>hashtag9</codec><k>6</k><m>3</m></schema>
        </schemas>
        <policies>
          <policy><schema>a</schema><cellsize>1048576</cellsize></policy>
        </policies>
      </configuration>
      """;

  @TempDir Path folder;

  /** Also checks that doctor calls the file refused exactly if Hadoop's loader does. */
  private Run judge(String text, Charset encoding) throws IOException {
    Path file = Files.writeString(folder.resolve("policies.xml"), text, encoding);
    boolean refused = false;
    try {
      new ECPolicyLoader().loadPolicy(file.toString());
    } catch (RuntimeException e) {
      refused = true;
    }
    Run run = Run.of("doctor", file.toString());
    assertThat(run.out().contains("refuse the whole file") || run.out().contains("add nothing"))
        .as(run.out())
        .isEqualTo(refused);
    return run;
  }

  @Test
  void whatEditorsSaveIsAcceptedWhereHadoopAcceptsIt() throws IOException {
    Run plain = judge(GOOD, StandardCharsets.UTF_8);
    assertThat(plain.out()).contains("ok    HASHTAG9-6-3-1024k", "0 faults, 0 warnings");
    assertThat(judge("\uFEFF" + GOOD.replace("\n", "\r\n"), StandardCharsets.UTF_8))
        .isEqualTo(plain);
    assertThat(judge("\uFEFF" + GOOD.replace("UTF-8", "UTF-16"), StandardCharsets.UTF_16LE))
        .isEqualTo(plain);
    assertThat(judge(GOOD.replace(">6<", ">\n 6 <"), StandardCharsets.UTF_8)).isEqualTo(plain);
  }

  @Test
  void wrongEncodingsComeWithTheirFix() throws IOException {
    assertThat(judge("\uFEFF" + GOOD, StandardCharsets.UTF_16LE).out())
        .contains("looks like UTF-16; save it as UTF-8");
    assertThat(judge(GOOD, StandardCharsets.ISO_8859_1).out()).contains("save it as UTF-8");
    assertThat(judge(GOOD.replace("UTF-8", "UTF-16"), StandardCharsets.UTF_8).out())
        .contains("save it as UTF-8");
    assertThat(judge("\n" + GOOD, StandardCharsets.UTF_8).out()).contains("precedes <?xml");
    assertThat(judge("", StandardCharsets.UTF_8).out()).contains("the file is empty");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "</m>          | </m><options></options>     | FAULT | remove <options>",
        "</m>          | </m><options><a/></options> | FAULT | remove <options>",
        "</m>          | </m><options> </options>    | OK    | 0 warnings",
        "</m>          | </m><options>alpha=9</options> | OK | <options> has no effect",
        "hashtag9      | HashTag9                    | FAULT | write <codec>hashtag9</codec>",
        "hashtag9      | less4                       | FAULT | HDFS takes it, but it cannot work",
        "hashtag9      | rs-legacy                   | OK    | RS-LEGACY-6-3-1024k",
        "cellsize      | cellSize                    | FAULT | write <cellSize> as <cellsize>",
        "layoutversion | layoutVersion               | FAULT | as <layoutversion>",
        "<k>6</k>      | <K>6</K>                    | FAULT | write <K> as <k>",
        "<k>6</k>      | <numDataUnits>6</numDataUnits> | OK | 0 warnings",
        ">6<           | >six<                       | FAULT | write a whole number",
        ">6<           | >14<                        | FAULT | keep k + m at 16",
        ">a<           | >A<                         | FAULT | write <schema>a</schema>",
        "1048576       | 1024k                       | FAULT | in plain digits",
        "1048576       | 1000000                     | FAULT | a multiple of 1024",
        "1048576       | 8388608                     | FAULT | use smaller cells",
        "1048576       | 3145728                     | FAULT | do not divide dfs.blocksize",
        "1048576       | 4096                        | OK    | 100% of each cell",
        "</policies>   | ''                          | FAULT | line 11",
      })
  void eachFaultComesWithItsFix(String from, String to, Exit exit, String advice)
      throws IOException {
    Run run = judge(GOOD.replace(from, to), StandardCharsets.UTF_8);
    assertThat(run.out()).contains(advice);
    assertThat(run.exit()).isEqualTo(exit);
  }

  @Test
  void everyBadEntryIsNamedAtOnce() throws IOException {
    String twice = "<schema id='b'><codec>hashtag9</codec><k>6</k><m>3</m></schema></schemas>";
    Run run =
        judge(GOOD.replace("</schemas>", twice).replace("1048576", "1m"), StandardCharsets.UTF_8);
    assertThat(run.out()).contains("Schema \"b\": an earlier schema", "Policy 1: <cellsize>");
  }
}
