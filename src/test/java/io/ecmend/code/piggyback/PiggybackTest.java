package io.ecmend.code.piggyback;

import static io.ecmend.figures.CodeChecks.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.ecmend.code.Code;
import io.ecmend.code.ReedSolomon;
import io.ecmend.figures.CodeChecks;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PiggybackTest {
  @ParameterizedTest
  @CsvSource({"6, 3, 4.5", "10, 4, 6.7"})
  void shippedPolicies(int k, int m, double cost) {
    Code code = Piggyback.forPolicy(k, m);
    assertThat(code.equations()).isEqualTo(Piggyback.generalized(k, m, 1, 1).equations());
    assertThat(CodeChecks.dataCost(code)).isCloseTo(cost, within(1e-9));
    CodeChecks.assertTolerance(code, m);
  }

  @Test
  void exampleOne() {
    Code code = Piggyback.generalized(4, 4, 3, 2);
    // Parity, its sub-packet, the protected sub-packet, and the two blocks that are summed.
    int[][] piggybacks = {
      {1, 3, 0, 0, 2}, {1, 4, 1, 0, 2}, {2, 3, 2, 0, 2},
      {2, 4, 0, 1, 3}, {3, 3, 1, 1, 3}, {3, 4, 2, 1, 3}
    };
    for (int[] at : piggybacks) {
      assertThat(code.equations())
          .contains(
              ReedSolomon.row(4, at[0], at[1], 5)
                  .add(code.symbol(at[3], at[2]), 1)
                  .add(code.symbol(at[4], at[2]), 1)
                  .build());
    }
    assertThat(CodeChecks.dataCost(code)).isCloseTo(14 / 5.0, within(1e-9));
    CodeChecks.assertTolerance(code, 4);
  }

  @ParameterizedTest
  @CsvSource({
    "5, 1, 0.6400",
    "10, 2, 0.4867",
    "15, 3, 0.4133",
    "20, 4, 0.3700",
    "25, 4, 0.3344",
    "40, 5, 0.2740",
    "100, 9, 0.1819"
  })
  void tableOne(int k, int s, double ratio) {
    Code code = Piggyback.generalized(k, k, s, 1);
    assertThat(CodeChecks.repairSetCost(code) / k).isCloseTo(ratio, within(0.00005));
    if (k <= 25) {
      assertThat(CodeChecks.dataCost(code) / k).isCloseTo(ratio, within(0.00005));
    }
    Code chosen = Piggyback.forPolicy(k, k);
    assertThat(CodeChecks.repairSetCost(chosen) / k).isCloseTo(ratio, within(0.00005));
    // At k = 20, s = 3 ties with the paper's choice.
    assertThat(chosen.subPackets() - 1).isEqualTo(k == 20 ? 3 : s);
  }

  @Test
  void moreCarriersCanBeCheaperThanThePolicy() {
    Code best = Piggyback.best(6, 3, 5);
    assertThat(best.equations()).isEqualTo(Piggyback.generalized(6, 3, 2, 3).equations());
    assertThat(CodeChecks.dataCost(best)).isCloseTo(4.4, within(1e-9));
  }

  @Property(seed = "11", tries = 40)
  void noChoiceBeatsTheBest(@ForAll long seed) {
    Random random = new Random(seed);
    int k = 1 + random.nextInt(14);
    int m = 2 + random.nextInt(7);
    int most = 2 + random.nextInt(7);
    double least = Double.MAX_VALUE;
    for (int p = 1; p < most; p++) {
      for (int s = 1; s <= Math.min(most - p, (m - 1) * p); s++) {
        least = Math.min(least, CodeChecks.repairSetCost(Piggyback.generalized(k, m, s, p)));
      }
    }
    assertThat(CodeChecks.repairSetCost(Piggyback.best(k, m, most))).isCloseTo(least, within(1e-9));
  }

  @Property(seed = "12")
  void anyShapeSurvivesAsManyLossesAsItHasParities(@ForAll long seed) {
    Random random = new Random(seed);
    int m = 2 + random.nextInt(5);
    int p = 1 + random.nextInt(3);
    int s = 1 + random.nextInt(Math.min(5, (m - 1) * p));
    Code code = Piggyback.generalized(1 + random.nextInt(20), m, s, p);
    CodeChecks.assertSurvives(code, m, random);
    CodeChecks.assertFirstParityIsHadoops(code);
  }

  @Test
  void storedBytesNeverChange() {
    List<Code> codes = CodeChecks.hdfsShapes(Piggyback::forPolicy, (k, m) -> m >= 2);
    codes.forEach(CodeChecks::assertFirstParityIsHadoops);
    assertThat(CodeChecks.storedChecksum(codes)).isEqualTo("948c9a78");
  }

  @Test
  void refusals() {
    assertRefused("m of at least 2", () -> Piggyback.forPolicy(6, 1));
    assertRefused("at least 1", () -> Piggyback.forPolicy(0, 3));
    assertRefused("k + m must be at most", () -> Piggyback.forPolicy(6, Integer.MAX_VALUE));
    assertRefused("s must be at most (m - 1) * p", () -> Piggyback.generalized(6, 3, 3, 1));
    assertRefused("s and p must be", () -> Piggyback.generalized(6, 3, 0, 1));
    assertRefused("s and p must be", () -> Piggyback.generalized(6, 3, 1, Integer.MAX_VALUE));
    assertRefused("alpha must be at most", () -> Piggyback.generalized(6, 3, 300, 300));
    assertRefused("at least 2 sub-packets", () -> Piggyback.best(6, 3, 1));
    assertRefused("alpha must be at most", () -> Piggyback.best(6, 3, Integer.MAX_VALUE));
  }
}
