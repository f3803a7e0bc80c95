package io.ecmend.code.twoclass;

import static io.ecmend.figures.CodeChecks.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.Recoverability;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.Subsets;
import io.ecmend.figures.CodeChecks;
import io.ecmend.gf.Echelon;
import io.ecmend.plan.Planner;
import io.ecmend.testing.Stripes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TwoClassTest {
  @Test
  void theFirstShippedPolicyIsFiguresTwoAndThree() {
    Code code = TwoClass.forPolicy1(5, 5);
    for (int row = 0; row < 5; row++) {
      assertThat(code.equations())
          .contains(ReedSolomon.row(5, 1, row, 5).add(code.symbol(row, (row + 1) % 5), 1).build());
    }
    assertSums(code, 7, "20 01 02", "31 12 13", "42 23 24", "03 34 30", "14 40 41");
    assertSums(code, 8, "30 01", "41 12", "02 23", "13 34", "24 40");
    assertSums(code, 9, "40", "01", "12", "23", "34");
    assertThat(CodeChecks.dataCost(code)).isCloseTo(1.8, within(1e-9));
    CodeChecks.assertTolerance(code, 2);
  }

  @Test
  void theSecondShippedPolicyIsThePapersConstructionExample() {
    Code code = TwoClass.forPolicy2(4, 3);
    assertSums(code, 6, "20 02", "31 13", "12 23", "30 01");
    assertThat(CodeChecks.dataCost(code)).isEqualTo(1.875);
    CodeChecks.assertTolerance(code, 2);
  }

  /** Example 5's 1.825 would be 29.2 symbols for the four blocks. No sets of reads beat 30. */
  @Test
  void noRepairReachesTheFigureOfExampleFive() {
    Code code = TwoClass.forPolicy2(4, 3);
    Planner planner = new Planner(code);
    for (int block = 0; block < 4; block++) {
      int cost = Stripes.provenRepair(planner, block).cost();
      assertThat(cost).isEqualTo(block % 2 == 0 ? 7 : 8);
      assertThat(someReadsSuffice(code, block, cost)).isTrue();
      assertThat(someReadsSuffice(code, block, cost - 1)).isFalse();
    }
  }

  @ParameterizedTest
  @CsvSource({"9, 5, 8, 1, 2.4", "11, 7, 10, 2, 3", "14, 9, 12, 2, 3.5556"})
  void tableTwo(int n, int k, int nA, int tau, double lambda) {
    Code code = TwoClass.construction1(k, nA - k, tau, n - nA);
    assertThat(CodeChecks.dataCost(code)).isCloseTo(lambda, within(0.00005));
    assertThat(Recoverability.tolerance(code)).isEqualTo(3);
  }

  /** For (14, 8) the paper has 2.3125: the heuristic's open choices fall better here. */
  @ParameterizedTest
  @CsvSource({
    "7, 4, 6, 1, 2, 1.875",
    "10, 6, 9, 2, 2.5, 2.4167",
    "13, 8, 12, 3, 3, 2.9375",
    "14, 8, 12, 3, 2.375, 2.2969",
    "16, 10, 15, 4, 3.5, 3.45"
  })
  void tableThree(int n, int k, int nA, int tau, double first, double second) {
    assertThat(CodeChecks.dataCost(TwoClass.construction1(k, nA - k, tau, n - nA)))
        .isCloseTo(first, within(0.00005));
    assertThat(CodeChecks.dataCost(TwoClass.construction2(k, nA - k, tau, n - nA)))
        .isCloseTo(second, within(0.00005));
  }

  @Test
  void theoremOneIsALowerBound() {
    int exact = 0;
    int exceeded = 0;
    for (int k = 3; k <= 8; k++) {
      for (int classA = 2; classA < k; classA++) {
        for (int tau = 1; tau < classA; tau++) {
          int plain = classA - tau;
          double xi = (Math.sqrt(plain * plain + 4 * k) - plain) / 2;
          int theorem = tau < xi ? classA : plain + (int) xi;
          int tolerance = Recoverability.tolerance(TwoClass.classA(k, classA, tau));
          assertThat(tolerance).isBetween(theorem, classA);
          exact += tolerance == theorem ? 1 : 0;
          exceeded += tolerance > theorem ? 1 : 0;
        }
      }
    }
    assertThat(List.of(exact, exceeded)).containsExactly(28, 28);
  }

  @Test
  void eachPuncturedParityCostsReads() {
    assertThat(IntStream.of(3, 2, 1, 0).mapToObj(b -> TwoClass.construction1(5, 2, 1, b)))
        .map(code -> Math.round(5 * CodeChecks.dataCost(code)))
        .containsExactly(9L, 10L, 12L, 21L);
  }

  @Property(seed = "31")
  void anyShapeSurvivesItsLossesAndCanBePunctured(@ForAll long seed) {
    Random random = new Random(seed);
    int k = 3 + random.nextInt(8);
    int classA = 2 + random.nextInt(k - 2);
    int tau = 1 + random.nextInt(classA - 1);
    int classB = random.nextInt(k - tau);
    int kept = random.nextInt(classB + 1);
    boolean heuristic = k % 2 == 0 && random.nextInt(4) > 0;
    List<Code> codes = new ArrayList<>();
    for (int parities : new int[] {classB, kept}) {
      codes.add(
          heuristic
              ? TwoClass.construction2(k, classA, tau, parities)
              : TwoClass.construction1(k, classA, tau, parities));
    }
    // What the paper's Lemma 1 proves whatever the coefficients are.
    int usable = tau;
    while (usable * (usable + classA - tau) >= k) {
      usable--;
    }
    CodeChecks.assertSurvives(codes.get(0), classA - tau + usable, random);
    CodeChecks.assertFirstParityIsHadoops(codes.get(0));

    int length = 1 + random.nextInt(1200 * k);
    byte[][] whole = Stripes.encodeRandom(new Planner(codes.get(0)), length, seed);
    byte[][] punctured = Stripes.encodeRandom(new Planner(codes.get(1)), length, seed);
    assertThat(Arrays.deepEquals(punctured, Arrays.copyOf(whole, punctured.length))).isTrue();
  }

  @Test
  void storedBytesNeverChange() {
    List<Code> first =
        CodeChecks.hdfsShapes(TwoClass::forPolicy1, (k, m) -> m >= 2 && m <= 2 * k - 3);
    List<Code> second =
        CodeChecks.hdfsShapes(
            TwoClass::forPolicy2, (k, m) -> m >= 2 && m <= 2 * k - 3 && k % 2 == 0);
    assertThat(CodeChecks.storedChecksum(first)).isEqualTo("5e2a5b57");
    assertThat(CodeChecks.storedChecksum(second)).isEqualTo("0a0cd0f8");
    first.forEach(CodeChecks::assertFirstParityIsHadoops);
    second.forEach(CodeChecks::assertFirstParityIsHadoops);
  }

  @Test
  void theHeuristicWinsForSomePoliciesAndLosesForOne() {
    List<String> wins = new ArrayList<>();
    List<String> losses = new ArrayList<>();
    for (int k = 4; k <= 14; k += 2) {
      for (int m = 2; m <= Math.min(2 * k - 3, 16 - k); m++) {
        double gain =
            CodeChecks.dataCost(TwoClass.forPolicy1(k, m))
                - CodeChecks.dataCost(TwoClass.forPolicy2(k, m));
        if (gain != 0) {
          (gain > 0 ? wins : losses).add(k + "+" + m);
        }
      }
    }
    assertThat(wins).containsExactly("4+3", "6+4", "6+5", "8+5", "8+6", "10+6");
    assertThat(losses).containsExactly("8+7");
  }

  @Test
  void refusals() {
    assertRefused("m from 2 to 2k - 3", () -> TwoClass.forPolicy1(4, 6));
    assertRefused("m from 2 to 2k - 3", () -> TwoClass.forPolicy2(4, 1));
    assertRefused("k must be even", () -> TwoClass.forPolicy2(5, 5));
    assertRefused("Class A must have", () -> TwoClass.classA(5, 5, 1));
    assertRefused("Class A must have", () -> TwoClass.classA(5, 1, 1));
    assertRefused("tau must be", () -> TwoClass.classA(5, 3, 3));
    assertRefused("tau must be", () -> TwoClass.classA(5, 3, 0));
    assertRefused("Class B must have", () -> TwoClass.construction1(5, 2, 1, 4));
    assertRefused("Class B must have", () -> TwoClass.construction2(4, 2, 1, -1));
    assertRefused("alpha must be at most", () -> TwoClass.forPolicy1(64, 4));
  }

  /** Each term is the paper's row and column, one digit each. */
  private static void assertSums(Code code, int block, String... sums) {
    for (int row = 0; row < sums.length; row++) {
      Equation.Builder equation = Equation.builder().add(code.symbol(block, row), 1);
      for (String term : sums[row].split(" ", -1)) {
        equation.add(code.symbol(term.charAt(1) - '0', term.charAt(0) - '0'), 1);
      }
      assertThat(code.equations()).contains(equation.build());
    }
  }

  /** Tries every set of this many symbols as the reads of a repair, without the planner. */
  private static boolean someReadsSuffice(Code code, int block, int reads) {
    int alpha = code.subPackets();
    int columns = code.symbols() - reads;
    int[] columnOf = new int[code.symbols()];
    for (BitSet chosen : Subsets.ofSize(code.symbols() - alpha, reads)) {
      int other = 0;
      int unread = 0;
      for (int symbol = 0; symbol < code.symbols(); symbol++) {
        if (code.blockOf(symbol) == block) {
          columnOf[symbol] = columns - alpha + symbol % alpha;
        } else {
          columnOf[symbol] = chosen.get(other++) ? -1 : unread++;
        }
      }
      Echelon span = new Echelon(columns);
      code.equations().forEach(equation -> span.add(equation.toRow(columnOf, columns)));
      if (IntStream.range(columns - alpha, columns).allMatch(span::isPivot)) {
        return true;
      }
    }
    return false;
  }
}
