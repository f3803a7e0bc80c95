package io.ecmend.cli.doctor;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.common.ReedSolomonNode;
import io.ecmend.cli.doctor.ReedSolomonCheck.Answer;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What doctor says of each mix of settings and disks. */
class ReedSolomonCheckTest {
  @ParameterizedTest
  @CsvSource({
    "stock, stock, false, stock, ok, traces would pay (docs",
    "stock, whole, true, , ok, on these hard disks",
    "stock, slip, false, stock, warn, is invalid: 1 of 2 (b)",
    "traces, traces, false, traces, ok, is repaired by traces",
    "traces, whole, true, traces, warn, without traces: 1 of 2 (b)",
    "traces, traces, false, active, warn, the NameNode is not set",
    "traces, traces, false, , warn, the NameNode is not set",
    "traces, traces, true, traces, warn, hard disks: 1 of 2 (b)"
  })
  void saysWhetherTracesWorkAndPay(
      String first, String second, boolean hardDisks, String nameNode, String level, String words) {
    Findings findings = new Findings();
    ReedSolomonCheck.report(
        List.of(
            new Answer(new ReedSolomonNode("a", first), false),
            new Answer(new ReedSolomonNode("b", second), hardDisks)),
        nameNode,
        findings);
    assertThat(findings.all().get(0).level()).hasToString(level);
    assertThat(findings.all().get(0).message()).contains(words);
  }
}
