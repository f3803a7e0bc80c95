package io.ecmend.code.pyramid;

import static io.ecmend.figures.CodeChecks.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.figures.CodeChecks;
import io.ecmend.figures.Figures;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import io.ecmend.testing.Stripes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class PyramidTest {
  private static final Level TWELVE = new Level(List.of(12), 2);

  @Test
  void shippedPolicy() {
    Code code = Pyramid.forPolicy(6, 4);
    assertThat(CodeChecks.dataCost(code)).isEqualTo(3);
    CodeChecks.assertTolerance(code, 3);
    assertThat(CodeChecks.decodedPatterns(code, 4)).isEqualTo(180);
    assertThat(Reconstructions.readCosts(code, 3)).containsExactly(3, 4, 4.75);
    assertThat(new Figures(new Planner(code)).unrecoverableProbability(0.01))
        .isCloseTo(3.1e-7, within(0.05e-7));
  }

  @Test
  void tenTriplesDefeatTheFirstSixSurvivors() {
    Code code = Pyramid.forPolicy(6, 4);
    List<BitSet> defeats = new ArrayList<>();
    for (BitSet lost : Subsets.ofSize(10, 3)) {
      BitSet unread = (BitSet) lost.clone();
      unread.set(lost.previousClearBit(9));
      if (!Recoverability.isRecoverable(code, unread)) {
        defeats.add(lost);
      }
    }
    assertThat(defeats).hasSize(10).contains(Subsets.of(3, 4, 5));
  }

  @Test
  void thePapersLowerFiguresBelongToItsDecoder() {
    StepwiseDecoder decoder =
        new StepwiseDecoder(new Level(List.of(6), 2), new Level(List.of(3, 3), 1));
    assertThat(decoder.recoverable(3)).isEqualTo(120);
    assertThat(decoder.recoverable(4)).isEqualTo(153);
    assertThat(decoder.unrecoverableProbability(0.01)).isCloseTo(5.6e-7, within(0.05e-7));
  }

  @Test
  void figureFourWithTwoHierarchies() {
    Level thirds = new Level(List.of(4, 4, 4), 2);
    Code code = Pyramid.basic(2, thirds);
    assertFigureFour(code, new double[] {4, 4, 4.47, 5.23}, 1.64e-8);
    assertThat(new StepwiseDecoder(TWELVE, thirds).unrecoverableProbability(0.01))
        .isCloseTo(1.7e-8, within(0.05e-8));
  }

  /** The paper counts 12 reads whenever a group cannot help itself, which gives its 5.24. */
  @Test
  void aBlockCancelsOutOfSomeOfFigureFoursReads() {
    Code code = Pyramid.basic(2, new Level(List.of(4, 4, 4), 2));
    Planner planner = new Planner(code);
    int[] requestsByCost = new int[13];
    for (BitSet lost : Subsets.ofSize(20, 4)) {
      for (int block : lost.get(0, 12).stream().toArray()) {
        Request request = Reconstructions.request(code, lost, Subsets.of(block));
        int cost = planner.plan(request).orElseThrow().cost();
        requestsByCost[cost == 11 ? Stripes.proven(planner, request).cost() : cost]++;
      }
    }
    int requests = Arrays.stream(requestsByCost).sum();
    assertThat(requestsByCost[11]).isEqualTo(96);
    assertThat(requestsByCost[4] + requestsByCost[11] + requestsByCost[12]).isEqualTo(requests);
    assertThat(12 - 8.0 * requestsByCost[4] / requests).isCloseTo(5.24, within(0.005));
  }

  @Test
  void figureFourWithThreeHierarchies() {
    Level halves = new Level(List.of(6, 6), 1);
    Level quarters = new Level(List.of(3, 3, 3, 3), 1);
    Code code = Pyramid.multiLevel(2, List.of(halves, quarters));
    assertFigureFour(code, new double[] {3, 3.47, 4.11, 4.96}, 0.90e-8);
    assertThat(new StepwiseDecoder(TWELVE, halves, quarters).unrecoverableProbability(0.01))
        .isCloseTo(3.0e-8, within(0.05e-8));
  }

  @Test
  void unequalGroupsCostTheirOwnSize() {
    Code code = Pyramid.basic(1, new Level(List.of(2, 5, 3), 2));
    Planner planner = new Planner(code);
    assertThat(Subsets.range(0, 10).stream().map(b -> Stripes.provenRepair(planner, b).cost()))
        .containsExactly(2, 2, 5, 5, 5, 5, 5, 3, 3, 3);
    CodeChecks.assertTolerance(code, 3);
  }

  /** The paper's Theorem 1, for any number of levels. */
  @Property(seed = "21", tries = 200)
  void anyShapeSurvivesAsManyLossesAsItsBaseCode(@ForAll long seed) {
    Random random = new Random(seed);
    int globals = random.nextInt(4);
    int baseParities = globals;
    List<Level> levels = new ArrayList<>();
    List<Integer> sizes = List.of(1 + random.nextInt(24));
    for (int level = random.nextInt(3); level >= 0; level--) {
      List<Integer> split = new ArrayList<>();
      for (int size : sizes) {
        int cut = random.nextInt(size);
        split.addAll(cut == 0 ? List.of(size) : List.of(cut, size - cut));
      }
      sizes = split;
      int parities = 1 + random.nextInt(2);
      levels.add(new Level(sizes, parities));
      baseParities += parities;
    }
    CodeChecks.assertSurvives(Pyramid.multiLevel(globals, levels), baseParities, random);
  }

  @Test
  void storedBytesNeverChange() {
    List<Code> codes = CodeChecks.hdfsShapes(Pyramid::forPolicy, (k, m) -> k >= 2 && m >= 3);
    codes.forEach(CodeChecks::assertFirstParityIsHadoops);
    assertThat(CodeChecks.storedChecksum(codes)).isEqualTo("d76c48ec");
  }

  @Test
  void refusals() {
    Level halves = new Level(List.of(3, 3), 1);
    assertRefused("m of at least 3", () -> Pyramid.forPolicy(6, 2));
    assertRefused("k of at least 2", () -> Pyramid.forPolicy(1, 4));
    assertRefused("global parities", () -> Pyramid.basic(-1, halves));
    assertRefused("needs a level", () -> Pyramid.multiLevel(2, List.of()));
    assertRefused("k + m must be at most", () -> Pyramid.basic(250, halves));
    assertRefused("k + m must be at most", () -> new Level(List.of(3, Integer.MAX_VALUE), 1));
    assertRefused("groups of at least 1", () -> new Level(List.of(3, 0), 1));
    assertRefused("at least 1 parity", () -> new Level(List.of(3, 3), 0));
    for (List<Integer> sizes : List.of(List.of(2, 2, 2), List.of(3, 3, 1))) {
      assertRefused(
          "must split the groups",
          () -> Pyramid.multiLevel(1, List.of(halves, new Level(sizes, 1))));
    }
  }

  private static void assertFigureFour(Code code, double[] readCosts, double probability) {
    assertThat(CodeChecks.dataCost(code)).isEqualTo(readCosts[0]);
    assertThat(Reconstructions.readCosts(code, 4)).containsExactly(readCosts, within(0.005));
    Figures figures = new Figures(new Planner(code));
    assertThat(figures.overhead()).isCloseTo(1.67, within(0.005));
    assertThat(figures.tolerance()).isEqualTo(4);
    assertThat(figures.unrecoverableProbability(0.01)).isCloseTo(probability, within(0.005e-8));
  }
}
