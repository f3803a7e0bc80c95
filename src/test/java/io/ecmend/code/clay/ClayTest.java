package io.ecmend.code.clay;

import static io.ecmend.figures.CodeChecks.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.figures.CodeChecks;
import io.ecmend.figures.Figures;
import io.ecmend.kernel.Schedule;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import io.ecmend.testing.Stripes;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.apache.hadoop.io.erasurecode.rawcoder.util.GF256;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClayTest {
  @ParameterizedTest
  @CsvSource({
    "3, 2, 8, 2, 8.0",
    "6, 3, 9, 3.111, 13.3",
    "6, 3, 27, 2.667, 34.7",
    "10, 4, 16, 3.893, 28.9",
    "10, 4, 64, 3.464, 79.9"
  })
  void costsAndRangesOverAllBlocks(int k, int m, int alpha, double cost, double ranges) {
    Planner planner = new Planner(Clay.code(k, m, alpha));
    assertThat(Stripes.averageCost(planner, k + m)).isCloseTo(cost, within(0.001));
    assertThat(new Figures(planner).averageRepairSeeks()).isCloseTo(ranges, within(0.05));
    assertThat(planner.code().positionIndependentPart().equations()).isEmpty();
  }

  /** Follows docs/internals/codes/clay.md with nothing but Hadoop's arithmetic. */
  @ParameterizedTest
  @CsvSource({"3, 2, 3, 2", "6, 3, 2, 2", "6, 3, 3, 2", "10, 4, 2, 3", "10, 4, 3, 2"})
  void theParityIsTheDocumentedOne(int k, int m, int t, byte gamma) {
    int alpha = (int) Math.pow(m, t);
    byte[][] cells = Stripes.encodeRandom(new Planner(Clay.code(k, m, alpha)), 512 * alpha, 1);
    byte[][] slots = new byte[(k + 2 * m - 1) / m * m][512 * alpha];
    System.arraycopy(cells, k, slots, 0, m);
    System.arraycopy(cells, 0, slots, m, k);
    for (int at = 0; at < 512 * alpha; at++) {
      byte[] sums = new byte[m];
      byte weight = 1;
      for (int s = 0; s < slots.length; s++, weight = GF256.gfMul(weight, (byte) 2)) {
        int place = 512 * (int) Math.pow(m, t - 1 - s / m % t);
        int step = s % m - at / place % m;
        byte term = slots[s][at];
        term ^= step == 0 ? 0 : GF256.gfMul(gamma, slots[s - step][at + step * place]);
        for (int p = 0; p < m; p++, term = GF256.gfMul(term, weight)) {
          sums[p] ^= term;
        }
      }
      assertThat(sums).containsOnly(0);
    }
  }

  @Test
  void withSharedDigitsNotEveryGammaWillDo() {
    Code two = Coupling.code("gamma 2", new Grid(10, 4, 2), 2);
    assertThat(Recoverability.countRecoverable(two, 4)).isEqualTo(1001 - 3);
    assertThat(Clay.search(10, 4, 16)).isEqualTo(3);
  }

  @Test
  void encodesThroughTheUncoupledForm() {
    Planner planner = new Planner(Clay.code(10, 4, 64));
    Plan encode = Stripes.proven(planner, Request.repair(planner.code(), Subsets.range(10, 14)));
    // The generator would take over a hundred terms for each of the 256 parity symbols.
    assertThat(encode.schedule().rows().stream().mapToInt(Schedule.Row::size).sum())
        .isLessThan(256 * 20);
  }

  /** Lost blocks of two groups that share a digit tie four layers together. */
  @Test
  void theHardestLossesCostLittleMoreThanEncoding() {
    Planner planner = new Planner(Clay.code(10, 4, 64));
    for (BitSet lost : List.of(Subsets.of(8, 11, 12, 13), Subsets.of(8, 9, 12, 13))) {
      Plan decode = Stripes.proven(planner, Request.repair(planner.code(), lost));
      // Solving the four as one would take forty terms for each symbol.
      assertThat(decode.schedule().rows().stream().mapToInt(Schedule.Row::size).sum())
          .isLessThan(256 * 25);
    }
  }

  @Property(seed = "1", tries = 40)
  void anyShapeIsMdsAndTheFullCodeMeetsTheBound(@ForAll long seed) {
    Random random = new Random(seed);
    int m = 2 + random.nextInt(2);
    int k = 1 + random.nextInt(8);
    int groups = (k + 2 * m - 1) / m;
    int t = 1 + random.nextInt(groups);
    Planner planner = new Planner(Clay.code(k, m, (int) Math.pow(m, t)));
    Code code = planner.code();
    assertThat(Recoverability.tolerance(code)).isEqualTo(m);
    CodeChecks.assertSurvives(code, m, random);
    if (t == groups) {
      assertThat(Stripes.averageCost(planner, k + m)).isLessThan((k + m - 1.0) / m + 1e-9);
    }
    // As a degraded read asks: some sub-packets of one of several lost blocks.
    BitSet lost = CodeChecks.randomSubset(k + m, 1 + random.nextInt(m), random);
    BitSet wanted = new BitSet();
    random
        .ints(3, 0, code.subPackets())
        .forEach(z -> wanted.set(code.symbol(lost.length() - 1, z)));
    Stripes.proven(
        planner,
        new Request(code.symbolsOf(Subsets.complement(lost, k + m)), new BitSet(), wanted));
  }

  @Test
  void impossibleShapesAreRefusedWithTheCondition() {
    assertRefused("must be m^t", () -> Clay.code(6, 3, 8));
    assertRefused("must be m^t", () -> Clay.code(6, 3, 81));
    assertRefused("at least 2", () -> Clay.code(6, 1, 8));
    assertRefused("multiple of m", () -> Clay.code(253, 2, 2));
    assertRefused("too many loss patterns", () -> Clay.code(20, 4, 16));
  }
}
