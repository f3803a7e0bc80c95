package io.ecmend.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.plan.Planner;
import io.ecmend.testing.Stripes;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.util.ECPolicyLoader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The policy files follow the catalogue, and under every shipped policy each pattern of losses
 * decodes or is truly unrecoverable. So none has an unnoticed singular matrix (ISA-L issue 10).
 */
class ShippedPoliciesTest {
  static List<Policy> policies() {
    return Codecs.shipped();
  }

  /** Policies that differ only in their cells have one planner, and so the same patterns. */
  static List<Policy> oneForEachPlanner() {
    Set<Planner> seen = new HashSet<>();
    return policies().stream().filter(policy -> seen.add(policy.planner())).toList();
  }

  @Test
  void hadoopReadsThePolicyFiles() {
    assertThat(namesIn("conf/ec-policies.xml"))
        .isEqualTo(policies().stream().map(Policy::name).toList());
    assertThat(namesIn("conf/ec-policies-recommended.xml"))
        .containsExactly("CLAY8-3-2-1024k", "CLAY27-6-3-1024k", "CLAY64-10-4-1024k");
    assertThat(namesIn("conf/ec-policies-hard-disks.xml"))
        .containsExactlyInAnyOrder("CLAY8-3-2-4096k", "LESS3-6-3-4096k", "LESS4-10-4-4096k");
  }

  private static List<String> namesIn(String file) {
    return new ECPolicyLoader()
        .loadPolicy(new File(file).getAbsolutePath()).stream()
            .map(ErasureCodingPolicy::getName)
            .toList();
  }

  @Test
  void theGeneratedFilesFollowTheCatalogue() throws IOException {
    assertThat(Registrations.files())
        .allSatisfy((file, text) -> assertThat(file).as("run Registrations").hasContent(text));
  }

  /** With real bytes, in cells that have a tail. An MDS codec may refuse no pattern. */
  @ParameterizedTest
  @MethodSource("oneForEachPlanner")
  void everyPatternDecodesOrIsTrulyUnrecoverable(Policy policy) {
    Planner planner = policy.planner();
    Code code = planner.code();
    byte[][] cells = Stripes.encodeRandom(planner, 512 * code.subPackets() + 37, 1);
    Stripes.assertEquationsHold(code, cells);
    List<BitSet> patterns = new ArrayList<>();
    for (int losses = 1; losses <= code.parityBlocks(); losses++) {
      Subsets.ofSize(code.blocks(), losses).forEach(patterns::add);
    }
    List<BitSet> refused =
        patterns.parallelStream().filter(lost -> !Stripes.decodes(planner, cells, lost)).toList();
    assertThat(refused).noneMatch(lost -> Recoverability.isRecoverable(code, lost));
    assertThat(refused.isEmpty())
        .as("%d refused", refused.size())
        .isEqualTo(policy.codec().isMds());
  }
}
