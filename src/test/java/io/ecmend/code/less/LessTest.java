package io.ecmend.code.less;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.code.hashtag.HashTag;
import io.ecmend.figures.Figures;
import io.ecmend.kernel.Schedule;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import io.ecmend.testing.Stripes;
import java.util.BitSet;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class LessTest {
  @Test
  void costsAndSeeksOverAllBlocksAreThePublishedOnes() {
    Planner wide = new Planner(Less.code(10, 4, 4));
    assertThat(Stripes.averageCost(wide, 14)).isCloseTo(4.643, within(0.001));
    assertThat(new Figures(wide).averageRepairSeeks()).isEqualTo(13);
    assertThat(Stripes.averageCost(new Planner(Less.code(6, 3, 3)), 9))
        .isCloseTo(3.556, within(0.001));

    Figures hashTag = new Figures(new Planner(HashTag.code(10, 4, 4)));
    assertThat(hashTag.averageRepairCost()).isCloseTo(6.04, within(0.005));
    assertThat(hashTag.averageRepairSeeks()).isCloseTo(12.14, within(0.005));
  }

  @Test
  void encodesLayerByLayer() {
    Planner planner = new Planner(Less.code(10, 4, 4));
    Plan encode = Stripes.proven(planner, Request.repair(planner.code(), Subsets.range(10, 14)));
    // A layer has 23 symbols, four of them unknown. A dense generator would take 40 terms a row.
    assertThat(encode.schedule().rows())
        .hasSize(16)
        .extracting(Schedule.Row::size)
        .containsOnly(19);
  }

  @Test
  void lossesWithinOneLayerUseThatLayer() {
    // Blocks 0 and 1 are in the first group, of five: the layer has 14 + 5 symbols, 4 unknown.
    Planner planner = new Planner(Less.code(10, 4, 2));
    assertThat(Stripes.provenRepair(planner, 0, 1).cost()).isEqualTo(15);

    // With α = 3 the layer has one equation to spare, for a helper that is down.
    Code code = Less.code(10, 4, 3);
    Request request =
        Request.ofBlocks(code, Subsets.complement(Subsets.of(0, 5), 14), Subsets.of(0));
    assertThat(Stripes.proven(new Planner(code), request).cost()).isEqualTo(18);
  }

  @Property(seed = "1", tries = 60)
  void anyShapeIsMdsAndRepairsEachBlockInItsLayer(@ForAll long seed) {
    Random random = new Random(seed);
    int m = 2 + random.nextInt(3);
    int k = m + 1 + random.nextInt(8);
    int alpha = 2 + random.nextInt(m - 1);
    Planner planner = new Planner(Less.code(k, m, alpha));
    Code code = planner.code();
    assertThat(Recoverability.tolerance(code)).isEqualTo(m);
    assertThat(code.positionIndependentPart().equations()).isEmpty();

    int n = k + m;
    int inLargerGroups = n % (alpha + 1) * (n / (alpha + 1) + 1);
    for (int block = 0; block < n; block++) {
      int groupSize = n / (alpha + 1) + (block < inLargerGroups ? 1 : 0);
      Plan plan = Stripes.provenRepair(planner, block);
      assertThat(plan.cost()).isEqualTo(k + (alpha - 1) * groupSize);
      assertThat(code.blocksOf(plan.reads()).cardinality()).isEqualTo(k + alpha - 1);
      assertThat(plan.seeks()).isEqualTo(k + alpha - 1);
    }
    byte[][] cells = Stripes.encodeRandom(planner, 512 * alpha + random.nextInt(3000), seed);
    Stripes.assertEquationsHold(code, cells);
    BitSet lost = Subsets.of(random.ints(m, 0, n).toArray());
    assertThat(Stripes.decodes(planner, cells, lost)).isTrue();
  }

  @Test
  void impossibleShapesAreRefusedWithTheCondition() {
    assertThatThrownBy(() -> Less.code(6, 3, 4)).hasMessageContaining("from 2 to m");
    assertThatThrownBy(() -> Less.code(130, 2, 2)).hasMessageContaining("at most 255");
    assertThatThrownBy(() -> Less.code(10, 6, 2)).hasMessageContaining("too many loss patterns");
  }
}
