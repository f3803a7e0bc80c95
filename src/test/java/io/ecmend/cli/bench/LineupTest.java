package io.ecmend.cli.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.cli.common.Policies;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicyInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicyState;
import org.junit.jupiter.api.Test;

class LineupTest {
  /** A name that starts with a minus is added, but not enabled. */
  private static Lineup cluster(String... names) {
    return new Lineup(
        Stream.of(names)
            .map(
                name ->
                    new ErasureCodingPolicyInfo(
                        Policies.parse(name.replaceFirst("^-", "")),
                        name.startsWith("-")
                            ? ErasureCodingPolicyState.DISABLED
                            : ErasureCodingPolicyState.ENABLED))
            .toList());
  }

  @Test
  void eachPolicyFollowsAReedSolomonThatReadsAsMuch() {
    Lineup lineup =
        cluster("less4-10-4", "pyramid-6-4", "-less3-6-3", "hashtag9-6-3", "rs-6-3", "rs-10-4");
    assertThat(lineup.entries(List.of()))
        .map(
            entry ->
                (entry.policy().getName() + " " + entry.baseline().getName()).replace("-1024k", ""))
        .containsExactly(
            "RS-10-4 RS-10-4",
            "LESS4-10-4 RS-10-4",
            "RS-6-3 RS-6-3",
            "PYRAMID-6-4 RS-6-3",
            "HASHTAG9-6-3 RS-6-3");
  }

  @Test
  void longCellsAreComparedWithHadoopsOwnPolicy() {
    assertThat(cluster("less3-6-3-4096k", "rs-6-3").entries(List.of()))
        .map(entry -> entry.baseline().getName())
        .containsExactly("RS-6-3-1024k", "RS-6-3-1024k");
  }

  @Test
  void whatIsMissingComesWithItsCommand() {
    List<ErasureCodingPolicy> less = List.of(Policies.parse("less4-10-4"));
    assertThatThrownBy(() -> cluster("less4-10-4", "-rs-10-4").entries(less))
        .hasMessageEndingWith("hdfs ec -enablePolicy -policy RS-10-4-1024k");
    assertThatThrownBy(() -> cluster("rs-10-4").entries(less)).hasMessageContaining("-addPolicies");
    assertThatThrownBy(() -> cluster("rs-6-3").entries(List.of())).hasMessageContaining("doctor");
  }
}
