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
import io.ecmend.testing.Stripes;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GeneralizedPyramidTest {
  @ParameterizedTest
  @CsvSource({"6, 3, 180", "12, 6, 1568"})
  void shippedPolicies(int k, int cost, int quadruples) {
    Code code = GeneralizedPyramid.forPolicy(k, 4);
    assertThat(CodeChecks.dataCost(code)).isEqualTo(cost);
    CodeChecks.assertTolerance(code, 3);
    assertThat(CodeChecks.decodedPatterns(code, 4)).isEqualTo(quadruples);
    assertMaximallyRecoverable(code, Dependency.nested(2, List.of(Level.forPolicy(k, 4))));
  }

  @Test
  void figureTen() {
    Code code = GeneralizedPyramid.forPolicy(6, 4);
    assertThat(Reconstructions.readCosts(code, 3)).containsExactly(3, 4, 4.75);
    assertThat(new Figures(new Planner(code)).unrecoverableProbability(0.01))
        .isCloseTo(3.1e-7, within(0.05e-7));
  }

  @Test
  void theOverlappingGroupsOfFigureSix() {
    Dependency triangle =
        new Dependency(3, List.of(Subsets.of(0, 1), Subsets.of(1, 2), Subsets.of(0, 2)));
    Code code = GeneralizedPyramid.of(triangle);
    assertThat(CodeChecks.decodedPatterns(code, 3) / 20.0).isEqualTo(0.85);
    assertThat(new Figures(new Planner(code)).unrecoverableProbability(0.01))
        .isCloseTo(3.1e-6, within(0.05e-6));
  }

  @Test
  void theBasicCodeOfFigureFiveRecoversLess() {
    Level halves = new Level(List.of(6, 6), 2);
    Dependency dependency = Dependency.nested(2, List.of(halves));
    Code code = GeneralizedPyramid.of(dependency);
    assertMaximallyRecoverable(code, dependency);
    assertThat(Recoverability.countRecoverable(Pyramid.basic(2, halves), 6))
        .isLessThan(Recoverability.countRecoverable(code, 6));
  }

  /** Two rows of four data blocks, with two parities for each row and one for each column. */
  @Test
  void theReconstructionsOfFigureEleven() {
    List<BitSet> groups = new ArrayList<>();
    Stream.of(0, 0, 4, 4).forEach(start -> groups.add(Subsets.range(start, start + 4)));
    Stream.of(0, 1, 2, 3).forEach(column -> groups.add(Subsets.of(column, column + 4)));
    Code code = GeneralizedPyramid.of(new Dependency(8, groups));
    BitSet lost = Subsets.of(2, 3, 5, 6, 7);
    Planner planner = new Planner(code);
    assertThat(Stripes.proven(planner, Reconstructions.request(code, lost, lost)).cost())
        .isEqualTo(7);
    assertThat(Stripes.proven(planner, Reconstructions.request(code, lost, Subsets.of(6))).cost())
        .isEqualTo(5);
    Reconstructions reconstructions = new Reconstructions(code);
    reconstructions.assertMinimal(lost);
    Random random = new Random(1);
    for (int i = 0; i < 300; i++) {
      reconstructions.assertMinimal(CodeChecks.randomSubset(16, 1 + random.nextInt(8), random));
    }
  }

  @Test
  void everyReconstructionOfTheShippedPoliciesIsMinimal() {
    for (Code code :
        List.of(
            Pyramid.forPolicy(6, 4),
            GeneralizedPyramid.forPolicy(6, 4),
            GeneralizedPyramid.forPolicy(12, 4))) {
      Reconstructions reconstructions = new Reconstructions(code);
      for (int losses = 1; losses <= 4; losses++) {
        Subsets.ofSize(code.blocks(), losses).forEach(reconstructions::assertMinimal);
      }
    }
  }

  @Property(seed = "22", tries = 150)
  void anyDependencyIsMaximallyRecoverableAndMinimallyReconstructed(@ForAll long seed) {
    Random random = new Random(seed);
    int k = 1 + random.nextInt(7);
    int m = 1 + random.nextInt(5);
    List<BitSet> groups = new ArrayList<>();
    for (int parity = 0; parity < m; parity++) {
      groups.add(CodeChecks.randomSubset(k, 1 + random.nextInt(k), random));
    }
    for (int block = 0; block < k; block++) {
      groups.get(random.nextInt(m)).set(block);
    }
    Dependency dependency = new Dependency(k, groups);
    Code code = GeneralizedPyramid.of(dependency);
    assertMaximallyRecoverable(code, dependency);
    CodeChecks.assertSurvives(code, 1, random);
    Reconstructions reconstructions = new Reconstructions(code);
    for (int i = 0; i < 10; i++) {
      reconstructions.assertMinimal(CodeChecks.randomSubset(k + m, 1 + random.nextInt(m), random));
    }
  }

  @Test
  void aCodeWiderThanHdfsAllows() {
    CodeChecks.assertSurvives(GeneralizedPyramid.forPolicy(24, 4), 3, new Random(1));
  }

  @Test
  void storedBytesNeverChange() {
    List<Code> codes =
        CodeChecks.hdfsShapes(GeneralizedPyramid::forPolicy, (k, m) -> k >= 2 && m >= 3);
    codes.forEach(CodeChecks::assertFirstParityIsHadoops);
    assertThat(CodeChecks.storedChecksum(codes)).isEqualTo("cb5f6d37");
  }

  @Test
  void refusals() {
    assertRefused("m of at least 3", () -> GeneralizedPyramid.forPolicy(6, 2));
    assertRefused("at most 50000", () -> GeneralizedPyramid.forPolicy(100, 20));
    assertRefused("no maximally recoverable weights", () -> GeneralizedPyramid.forPolicy(9, 9));
    assertRefused("at least 1", () -> new Dependency(3, List.of()));
    assertRefused("some of the data blocks", () -> new Dependency(3, List.of(new BitSet())));
    assertRefused("some of the data blocks", () -> new Dependency(3, List.of(Subsets.of(0, 3))));
    assertRefused("covers the data blocks {2}", () -> new Dependency(3, List.of(Subsets.of(0, 1))));
  }

  private static void assertMaximallyRecoverable(Code code, Dependency dependency) {
    for (int losses = 1; losses <= code.parityBlocks(); losses++) {
      assertThat(Subsets.ofSize(code.blocks(), losses))
          .allMatch(
              lost -> Recoverability.isRecoverable(code, lost) == dependency.hasMatching(lost));
    }
  }
}
