package io.ecmend.figures;

import static io.ecmend.figures.CodeChecks.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.piggyback.Piggyback;
import io.ecmend.plan.Planner;
import java.util.List;
import org.junit.jupiter.api.Test;

class FiguresTest {
  @Test
  void reedSolomon() {
    Figures figures = of(ReedSolomon.code(6, 3));
    assertThat(figures.overhead()).isEqualTo(1.5);
    assertThat(figures.tolerance()).isEqualTo(3);
    assertThat(figures.recoverableShare(0)).isEqualTo(1);
    assertThat(figures.recoverableShare(3)).isEqualTo(1);
    assertThat(figures.recoverableShare(4)).isZero();
    assertThat(figures.averageRepairCost()).isEqualTo(6);
    assertThat(figures.averageRepairSeeks()).isEqualTo(6);
    assertThat(figures.unrecoverableProbability(0.01)).isCloseTo(1.2e-6, within(0.05e-6));
  }

  @Test
  void costsAreInBlocksAndSeeksInRanges() {
    Figures figures = of(Piggyback.forPolicy(10, 4));
    assertThat(figures.repairCost(0)).isEqualTo(7);
    assertThat(figures.repairCost(1)).isEqualTo(6.5);
    assertThat(figures.repairCost(13)).isEqualTo(10);
    assertThat(figures.averageDataRepairCost()).isCloseTo(6.7, within(1e-9));
    assertThat(figures.averageRepairCost()).isCloseTo((67 + 40) / 14.0, within(1e-9));
    assertThat(figures.repairSeeks(0)).isEqualTo(11);
    assertThat(figures.averageDataRepairSeeks()).isEqualTo(11);
    assertThat(figures.averageRepairSeeks()).isCloseTo((110 + 40) / 14.0, within(1e-9));
  }

  @Test
  void tinyAndCertainProbabilitiesAreExact() {
    Figures threeCopies = of(ReedSolomon.code(1, 2));
    assertThat(threeCopies.unrecoverableProbability(1e-9)).isCloseTo(1e-27, withinPercentage(1e-6));
    assertThat(threeCopies.unrecoverableProbability(0)).isZero();
    assertThat(threeCopies.unrecoverableProbability(1)).isEqualTo(1);
  }

  @Test
  void anUnprotectedBlockHasNoRepairCost() {
    Equation copy = Equation.builder().add(0, 1).add(2, 1).build();
    Figures figures = of(new Code("one copy", 2, 1, 1, List.of(copy), List.of()));
    assertThat(figures.tolerance()).isZero();
    assertThat(figures.recoverableShare(1)).isCloseTo(2 / 3.0, within(1e-9));
    assertRefused("cannot rebuild block 1", () -> figures.repairCost(1));
  }

  @Test
  void refusals() {
    Figures wide = of(ReedSolomon.code(200, 50));
    assertRefused("limit is 500000", () -> wide.recoverableShare(25));
    assertRefused("limit is 500000", () -> wide.unrecoverableProbability(0.01));
    assertRefused("limit is 500000", wide::tolerance);
    assertRefused("limit is 250000", () -> of(Piggyback.forPolicy(96, 4)).recoverableShare(4));
    assertRefused("losses must be", () -> wide.recoverableShare(-1));
    assertRefused("losses must be", () -> wide.recoverableShare(251));
    assertRefused("block must be", () -> wide.repairCost(250));
    assertRefused("block must be", () -> wide.repairSeeks(-1));
    assertRefused("probability must be", () -> wide.unrecoverableProbability(Double.NaN));
    assertRefused("probability must be", () -> wide.unrecoverableProbability(1.5));
  }

  private static Figures of(Code code) {
    return new Figures(new Planner(code));
  }
}
