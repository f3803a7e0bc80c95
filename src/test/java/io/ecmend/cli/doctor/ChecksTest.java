package io.ecmend.cli.doctor;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.common.Policies;
import io.ecmend.cli.doctor.DataNodeCheck.NoPlugin;
import io.ecmend.cli.doctor.DataNodeCheck.Plugin;
import io.ecmend.cli.doctor.DataNodeCheck.Silent;
import io.ecmend.hadoop.metrics.PluginStatus;
import java.util.List;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ChecksTest {
  private static List<String> lines(Consumer<Findings> check) {
    Findings findings = new Findings();
    check.accept(findings);
    assertThat(findings.all()).allMatch(f -> (f.fix() == null) == (f.level() == Findings.Level.OK));
    return findings.all().stream()
        .map(finding -> finding.level() + " " + finding.subject() + ": " + finding.message())
        .toList();
  }

  private static List<String> topology(String policy, int nodes, int racks) {
    return lines(found -> ClusterCheck.checkTopology(Policies.parse(policy), nodes, racks, found));
  }

  @ParameterizedTest
  @CsvSource({
    "clay27-6-3, 7, 3, hard disks",
    "clay64-10-4, 7, 3, hard disks",
    "less3-6-3-4096k, 7, 3, ''",
    "pyramid-6-4, 7, 3, ''",
    "clay27-6-3, 3, 7, ''",
    "less3-6-3-4096k, 3, 7, SSDs",
    "clay27-6-3, 3, 0, ''",
    "less3-6-3-4096k, 0, 3, ''"
  })
  void aPolicyIsJudgedByMostOfTenVolumes(String policy, int hard, int ssds, String poorOn) {
    List<String> lines =
        lines(found -> new DiskCheck(hard, ssds, 10).check(Policies.parse(policy), found));
    assertThat(lines)
        .hasSize(poorOn.isEmpty() ? 0 : 1)
        .allMatch(line -> line.startsWith("warn") && line.contains(poorOn));
  }

  @Test
  void longCellsNeedABudgetForSeveralRepairs() {
    List<LongCellCheck.Answer> answers =
        List.of(
            new LongCellCheck.Answer("roomy", 256 << 20),
            new LongCellCheck.Answer("small", 128 << 20),
            new LongCellCheck.Answer("old", LongCellCheck.UNBOUNDED));
    assertThat(
            lines(
                found -> LongCellCheck.report(Policies.parse("less4-10-4-4096k"), answers, found)))
        .satisfiesExactly(
            line -> assertThat(line).startsWith("fail").endsWith("1 DataNode, such as old"),
            line -> assertThat(line).startsWith("warn").endsWith("1 DataNode, such as small"));
  }

  @Test
  void faultyDataNodesAreNamedAndTheOthersCounted() {
    String version = PluginStatus.version();
    List<DataNodeCheck.Answer> answers =
        List.of(
            new Plugin("a", PluginStatus.ACTIVE, version, "avx2", List.of()),
            new Plugin("b", PluginStatus.ACTIVE, version, "avx2", List.of()),
            new Plugin("c", PluginStatus.ACTIVE, "0.0.1", "java", List.of()),
            new Plugin("d", "inactive: the internals differ", version, "avx2", List.of()),
            new NoPlugin("e", List.of()),
            new Silent("f", "refused"));
    assertThat(lines(findings -> DataNodeCheck.report(answers, findings)))
        .zipSatisfy(
            List.of(
                "warn DataNode c: runs ecmend 0.0.1",
                "warn DataNode c: uses the slower Java kernel",
                "fail DataNode d: has the plugin, but it is inactive",
                "fail DataNode e: does not run the plugin",
                "fail DataNode f: was not checked: refused",
                "ok DataNodes: 2 of 6 run"),
            (line, start) -> assertThat(line).startsWith(start));
  }

  @Test
  void anEarlierReleaseIsNamedOnceAPolicyNeedsALaterOne() {
    List<DataNodeCheck.Answer> old =
        List.of(new Plugin("a", PluginStatus.ACTIVE, "0.1.0", "avx2", List.of("hashtag9")));
    var enabled = List.of(Policies.parse("hashtag9-6-3"), Policies.parse("clay27-6-3"));
    assertThat(lines(findings -> DataNodeCheck.checkCodecs(old, enabled, findings)))
        .singleElement()
        .asString()
        .startsWith("fail DataNode a: cannot rebuild blocks under CLAY27-6-3-1024k");
  }

  @Test
  void racksAreCountedByWhatTheCodeSurvives() {
    assertThat(topology("hashtag9-6-3", 10, 3)).singleElement().asString().startsWith("ok");
    assertThat(topology("hashtag9-6-3", 9, 3)).singleElement().asString().contains("nowhere to go");
    assertThat(topology("hashtag9-6-3", 8, 3)).singleElement().asString().startsWith("fail");
    assertThat(topology("pyramid-6-4", 12, 3)).singleElement().asString().contains("needs 4 racks");
  }

  @ParameterizedTest
  @CsvSource({
    "/etc/hadoop:/opt/ecmend-1/lib/ecmend-1.jar:/h/hdfs.jar, ok",
    "/etc/hadoop:/opt/ecmend-1/lib/hadoop/hdfs.jar, fail",
    "/a/ecmend-1.jar:/b/ecmend-2.jar, fail"
  })
  void theClientNeedsExactlyOneJar(String classPath, String level) {
    assertThat(lines(findings -> ClientCheck.run(new Configuration(), classPath, findings)).get(0))
        .startsWith(level + " This client: \"hadoop classpath\"");
  }
}
