package io.ecmend.code.xorlrc;

import static io.ecmend.figures.CodeChecks.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.figures.CodeChecks;
import io.ecmend.gf.Gf256;
import io.ecmend.kernel.Schedule;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import io.ecmend.testing.Stripes;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class XorLrcTest {
  /** The shape of the paper's Example 3.1. */
  @Test
  void shippedPolicyOfConstructionOne() {
    Code code = XorLrc.forPolicy1(6, 5);
    assertThat(IntStream.range(0, 11).map(block -> xorRepairCost(code, block)))
        .containsExactly(3, 3, 3, 3, 3, 3, 2, 2, 2, 3, 3);
    CodeChecks.assertTolerance(code, 3);
  }

  @Test
  void shippedPolicyOfConstructionTwo() {
    Code code = XorLrc.forPolicy2(8, 7);
    assertThat(IntStream.range(0, 15).map(block -> xorRepairCost(code, block))).containsOnly(4);
    CodeChecks.assertTolerance(code, 6);
  }

  @Test
  void codewordsInThePapersOrderHaveItsRoots() {
    byte[][] cells = Stripes.encodeRandom(new Planner(XorLrc.forPolicy1(6, 5)), 1, 1);
    int[] blockAt = {0, 1, 2, 9, 3, 4, 5, 10, 6, 7, 8};
    for (int root : new int[] {1, 2, 4}) {
      int value = 0;
      for (int position = 10; position >= 0; position--) {
        value = Gf256.multiply(value, root) ^ (cells[blockAt[position]][0] & 0xff);
      }
      assertThat(value).isZero();
    }
  }

  /** The paper proves t + 1 as a lower bound, and small groups can do one better. */
  @ParameterizedTest
  @CsvSource({
    "4, 4, 2, 1",
    "8, 6, 4, 1",
    "12, 4, 6, 1",
    "20, 6, 10, 1",
    "6, 6, 2, 2",
    "9, 7, 3, 2",
    "3, 7, 1, 2"
  })
  void constructionOneHasDistanceAtLeastTPlusOne(int k, int m, int r, int aboveT) {
    int distance = Recoverability.tolerance(XorLrc.construction1(k, m, r)) + 1;
    assertThat(distance).isEqualTo(m - k / r + aboveT);
  }

  @ParameterizedTest
  @CsvSource({"4, 5, 2", "4, 8, 2", "6, 6, 2", "8, 7, 2", "8, 2, 4", "12, 8, 4"})
  void constructionTwoHasDistanceTPlusTwo(int k, int m, int r) {
    assertThat(Recoverability.tolerance(XorLrc.construction2(k, m, r))).isEqualTo(m - k / r + 1);
  }

  @Property(seed = "41")
  void anyShapeOfConstructionOne(@ForAll long seed) {
    Random random = new Random(seed);
    int r = 1 + random.nextInt(8);
    int groups = 2 + random.nextInt(4);
    int t = 2 + random.nextInt(6);
    Code code = XorLrc.construction1(groups * r, groups + t, r);
    CodeChecks.assertSurvives(code, t, random);
    assertThat(xorRepairCost(code, random.nextInt(code.dataBlocks()))).isEqualTo(r);
  }

  @Property(seed = "42")
  void anyShapeOfConstructionTwo(@ForAll long seed) {
    Random random = new Random(seed);
    int r = List.of(2, 4, 14, 16).get(random.nextInt(4));
    int groups = 2 + random.nextInt(4);
    int t = random.nextInt(3) * (r + 1);
    Code code = XorLrc.construction2(groups * r, groups + t, r);
    CodeChecks.assertSurvives(code, t + 1, random);
    assertThat(xorRepairCost(code, random.nextInt(code.blocks()))).isEqualTo(r);
  }

  @Test
  void theWidestCodesUseEveryPointOfTheField() {
    CodeChecks.assertSurvives(XorLrc.construction1(240, 15, 24), 5, new Random(1));
    CodeChecks.assertSurvives(XorLrc.construction2(224, 31, 16), 18, new Random(2));
  }

  @Test
  void everyShapeOfTheFirstCodecKeepsItsBytesAndRepairsByXor() {
    List<Code> codes =
        CodeChecks.hdfsShapes(XorLrc::forPolicy1, (k, m) -> k >= 2 && m >= smallestFactor(k) + 2);
    assertThat(CodeChecks.storedChecksum(codes)).isEqualTo("6b525eee");
    for (Code code : codes) {
      int k = code.dataBlocks();
      int t = code.parityBlocks() - smallestFactor(k);
      for (int block = 0; block < code.blocks(); block++) {
        if (block < k || block >= k + t) {
          assertThat(xorRepairCost(code, block)).isEqualTo(k / smallestFactor(k));
        } else if (t <= k) {
          assertThat(xorRepairCost(code, block)).isEqualTo(t - 1);
        } else {
          assertThat(Stripes.provenRepair(new Planner(code), block).cost()).isLessThanOrEqualTo(k);
        }
      }
    }
  }

  @Test
  void everyShapeOfTheSecondCodecKeepsItsBytesAndRepairsByXor() {
    List<String> shapes =
        List.of("4+2 4+5 4+8 4+11 6+3 6+6 6+9 8+2 8+4 8+7 10+5 12+3".split(" ", -1));
    List<Code> codes =
        CodeChecks.hdfsShapes(XorLrc::forPolicy2, (k, m) -> shapes.contains(k + "+" + m));
    assertThat(CodeChecks.storedChecksum(codes)).isEqualTo("0b993902");
    for (Code code : codes) {
      assertThat(IntStream.range(0, code.blocks()).map(block -> xorRepairCost(code, block)))
          .isSubsetOf(2, 4);
    }
  }

  @Test
  void refusals() {
    assertRefused("r must divide k", () -> XorLrc.construction1(6, 5, 4));
    assertRefused("r must be from 1 to k - 1", () -> XorLrc.construction1(6, 5, 6));
    assertRefused("r must be from 1 to k - 1", () -> XorLrc.construction2(6, 5, 0));
    assertRefused("m must be at least k / r + 2", () -> XorLrc.forPolicy1(6, 3));
    assertRefused("k of at least 2", () -> XorLrc.forPolicy1(1, 5));
    assertRefused("k + m must be at most", () -> XorLrc.forPolicy1(250, 6));
    // The paper's Example 3.2, which needs GF(13).
    assertRefused("r + 1 must divide 255", () -> XorLrc.construction2(6, 6, 3));
    assertRefused("r + 1 must divide k + m", () -> XorLrc.construction2(8, 6, 4));
    assertRefused("m must be at least k / r", () -> XorLrc.forPolicy2(10, 2));
    assertRefused("dividing both 255 and k + m", () -> XorLrc.forPolicy2(10, 4));
  }

  /** The cost of a proven repair, after checking that it never multiplies. */
  private static int xorRepairCost(Code code, int block) {
    Plan plan = Stripes.provenRepair(new Planner(code), block);
    assertThat(plan.schedule().rows()).hasSize(1);
    Schedule.Row row = plan.schedule().rows().get(0);
    assertThat(IntStream.range(0, row.size()).map(row::coefficient))
        .as("block %s of %s", block, code)
        .containsOnly(1);
    return plan.cost();
  }

  private static int smallestFactor(int k) {
    return IntStream.rangeClosed(2, k).filter(factor -> k % factor == 0).findFirst().orElseThrow();
  }
}
