package io.ecmend.code.hashtag;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.Subsets;
import io.ecmend.figures.Figures;
import io.ecmend.plan.Planner;
import io.ecmend.testing.Stripes;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HashTagTest {
  /** Section 4.1 of the paper: the two extra columns of P2, then of P3, as (row, node) from 1. */
  private static final int[][][] PAPER_ARRAYS = {
    {{3, 1, 2, 4}, {4, 1, 1, 5}, {1, 2, 5, 4}, {2, 2, 1, 6}, {1, 3, 3, 5}, {2, 3, 3, 6}},
    {{5, 1, 4, 4}, {6, 1, 4, 5}, {5, 2, 6, 4}, {6, 2, 2, 6}, {3, 3, 6, 5}, {4, 3, 5, 6}}
  };

  @ParameterizedTest
  @CsvSource({
    "6, 3, 9, 2.6667",
    "6, 3, 6, 3",
    "6, 3, 3, 3.3333",
    "10, 4, 2, 5.9",
    "10, 4, 4, 4.45",
    "10, 4, 16, 3.55",
    "10, 4, 64, 3.25",
    "12, 4, 16, 4.25"
  })
  void costsComeOutOfRealPlans(int k, int m, int alpha, double cost) {
    Planner planner = new Planner(HashTag.code(k, m, alpha));
    assertThat(Stripes.averageCost(planner, k)).isCloseTo(cost, within(0.0001));
    assertThat(planner.code().positionIndependentPart().equations())
        .containsExactly(ReedSolomon.code(k, m).equations().get(0));
  }

  @Test
  void atFullAlphaEachDataBlockMeetsTheCutSetBound() {
    assertThat(costs(HashTag.code(6, 3, 9))).containsOnly(24);
    assertThat(costs(HashTag.code(10, 4, 64))).containsOnly(13 * 16);
  }

  @Test
  void thePapersArraysGiveItsCostsAndAlgorithm6ItsSeeks() {
    IndexArrays arrays = paperArrays();
    Code before = HashTag.code(6, 3, 6, arrays.piggybacks());
    assertThat(costs(before)).containsExactly(18, 20, 18, 18, 20, 18);
    assertThat(seeks(before)).isCloseTo(13.33, within(0.005));

    HillClimb.reduceSeeks(arrays);
    Code after = HashTag.code(6, 3, 6, arrays.piggybacks());
    assertThat(IntStream.of(costs(after)).sum()).isEqualTo(112);
    // The paper stops at 11.33.
    assertThat(seeks(after)).isEqualTo(10);
  }

  @ParameterizedTest
  @CsvSource({"6, 3, 9, 16, 13.33", "6, 3, 6, 12.5, 9.67", "10, 4, 16, 28.6, 24.7"})
  void algorithm6CutsTheSeeksOfShippedShapes(int k, int m, int alpha, double from, double to) {
    IndexArrays arrays = IndexArrays.generate(k, m, alpha);
    HillClimb.reduceTraffic(arrays);
    assertThat(seeks(HashTag.code(k, m, alpha, arrays.piggybacks())))
        .isCloseTo(from, within(0.005));
    assertThat(seeks(HashTag.code(k, m, alpha))).isCloseTo(to, within(0.005));
  }

  @Test
  void twoDataBlocksCostWhatAlgorithm5Does() {
    Planner planner = new Planner(HashTag.code(6, 3, 9));
    double symbols = 0;
    for (BitSet pair : Subsets.ofSize(6, 2)) {
      int[] lost = pair.stream().toArray();
      int cost = Stripes.provenRepair(planner, lost).cost();
      assertThat(cost).isEqualTo(lost[0] / 3 == lost[1] / 3 ? 42 : 46);
      symbols += cost;
    }
    assertThat(symbols / 15 / 9).isCloseTo(4.933, within(0.001));
  }

  @ParameterizedTest
  @CsvSource({"6, 3, 3", "6, 3, 6", "6, 3, 9", "10, 4, 4", "10, 4, 16", "10, 4, 64", "12, 4, 16"})
  void repairsStayWithinPropositions2And4(int k, int m, int alpha) {
    Planner planner = new Planner(HashTag.code(k, m, alpha));
    int n = k + m;
    int portion = alpha / m;
    int groups = IndexArrays.ceilDivide(k, m);
    for (int cost : costs(planner.code())) {
      assertThat(cost).isBetween((n - 1) * portion, (n - 1) * portion + (m - 1) * portion * groups);
    }
    for (int t = 2; t <= m; t++) {
      for (BitSet lost : Subsets.ofSize(m + 2, t)) {
        assertThat(Stripes.provenRepair(planner, lost.stream().toArray()).cost())
            .isBetween(t * portion * (n - t), k * alpha);
      }
    }
  }

  @Property(seed = "1", tries = 60)
  void anyShapeIsMdsAndRepairsCheaply(@ForAll long seed) {
    Random random = new Random(seed);
    int m = 2 + random.nextInt(3);
    int k = 2 + random.nextInt(8);
    int largest = (int) Math.min(20, Math.pow(m, IndexArrays.ceilDivide(k, m)));
    int alpha = 2 + random.nextInt(largest - 1);
    Planner planner = new Planner(HashTag.code(k, m, alpha));
    assertThat(Recoverability.tolerance(planner.code())).isEqualTo(m);
    assertThat(Stripes.averageCost(planner, k)).isLessThan(k);
    byte[][] cells = Stripes.encodeRandom(planner, 1 + random.nextInt(1500 * alpha), seed);
    BitSet lost = Subsets.of(random.ints(m, 0, k + m).toArray());
    assertThat(Stripes.decodes(planner, cells, lost)).isTrue();
  }

  @Test
  void theSearchIsWhatMakesTheCodeMds() {
    List<Piggyback> firstDraw = IndexArrays.generate(10, 4, 16).piggybacks();
    assertThat(Recoverability.tolerance(HashTag.code(10, 4, 16, firstDraw))).isLessThan(4);
  }

  @Test
  void impossibleShapesAreRefusedWithTheCondition() {
    assertThatThrownBy(() -> HashTag.code(6, 3, 10)).hasMessageContaining("m^ceil(k/m) = 9");
    assertThatThrownBy(() -> HashTag.code(6, 3, 1)).hasMessageContaining("from 2 to");
    assertThatThrownBy(() -> HashTag.code(0, 3, 2)).hasMessageContaining("at least 1");
    assertThatThrownBy(() -> HashTag.code(10, 6, 6)).hasMessageContaining("too many loss patterns");
    assertThatThrownBy(() -> HashTag.code(40, 2, 128)).hasMessageContaining("at most 4096");
  }

  private static IndexArrays paperArrays() {
    List<Piggyback> terms = new ArrayList<>();
    for (int parity = 1; parity <= 2; parity++) {
      for (int row = 0; row < 6; row++) {
        int[] pairs = PAPER_ARRAYS[parity - 1][row];
        terms.add(new Piggyback(pairs[1] - 1, pairs[0] - 1, parity, row, 1));
        terms.add(new Piggyback(pairs[3] - 1, pairs[2] - 1, parity, row, 1));
      }
    }
    return IndexArrays.of(6, 3, 6, terms);
  }

  private static int[] costs(Code code) {
    Planner planner = new Planner(code);
    return IntStream.range(0, code.dataBlocks())
        .map(block -> Stripes.provenRepair(planner, block).cost())
        .toArray();
  }

  private static double seeks(Code code) {
    return new Figures(new Planner(code)).averageDataRepairSeeks();
  }
}
