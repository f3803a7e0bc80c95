package io.ecmend.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.plan.Planner;
import io.ecmend.testing.Stripes;
import java.io.File;
import java.util.BitSet;
import java.util.List;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.util.ECPolicyLoader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ShippedPoliciesTest {
  static List<Policy> policies() {
    return Codecs.shipped();
  }

  @Test
  void thePolicyFileListsThemAll() {
    assertThat(new ECPolicyLoader().loadPolicy(new File("conf/ec-policies.xml").getAbsolutePath()))
        .extracting(ErasureCodingPolicy::getName)
        .isEqualTo(policies().stream().map(Policy::name).toList());
  }

  /** With real bytes, in cells that have a tail. An MDS codec may refuse no pattern. */
  @ParameterizedTest
  @MethodSource("policies")
  void everyPatternDecodesOrIsTrulyUnrecoverable(Policy policy) {
    Planner planner = policy.planner();
    Code code = planner.code();
    byte[][] cells = Stripes.encodeRandom(planner, 512 * code.subPackets() + 37, 1);
    Stripes.assertEquationsHold(code, cells);
    int refused = 0;
    for (int losses = 1; losses <= code.parityBlocks(); losses++) {
      for (BitSet lost : Subsets.ofSize(code.blocks(), losses)) {
        if (!Stripes.decodes(planner, cells, lost)) {
          assertThat(Recoverability.isRecoverable(code, lost)).as("lost %s", lost).isFalse();
          refused++;
        }
      }
    }
    assertThat(refused == 0).as("%d refused", refused).isEqualTo(policy.codec().isMds());
  }
}
