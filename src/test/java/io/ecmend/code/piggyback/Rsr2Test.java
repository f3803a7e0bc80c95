package io.ecmend.code.piggyback;

import static io.ecmend.figures.CodeChecks.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.ecmend.code.Code;
import io.ecmend.code.ReedSolomon;
import io.ecmend.figures.CodeChecks;
import io.ecmend.gf.Gf256;
import io.ecmend.plan.CellLayout;
import io.ecmend.plan.Planner;
import io.ecmend.testing.Stripes;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class Rsr2Test {
  @Test
  void shippedPolicy() {
    Code code = Rsr2.forPolicy(10, 4);
    assertThat(code.subPackets()).isEqualTo(5);
    assertThat(CodeChecks.dataCost(code)).isCloseTo(6.04, within(1e-9));
    CodeChecks.assertTolerance(code, 4);
  }

  /** Builds Figure 2(a) and then transforms it, where the code states Figure 2(b) directly. */
  @Test
  void parityIsThePapersFigureTwo() {
    int stride = CellLayout.ALIGNMENT;
    byte[][] cells = Stripes.encodeRandom(new Planner(Rsr2.forPolicy(10, 4)), 5 * stride, 1);
    int[] groupOf = {0, 0, 0, 0, 1, 1, 1, 2, 2, 2};
    int[][] carrierOfGroup = {{2, 3, 4}, {3, 2, 4}, {3, 4, 2}};
    for (int parity = 1; parity < 4; parity++) {
      int[] expected = new int[5];
      for (int block = 0; block < 10; block++) {
        int weight = ReedSolomon.coefficient(10, parity, block);
        int[] data = new int[5];
        for (int subPacket = 0; subPacket < 5; subPacket++) {
          data[subPacket] = cells[block][subPacket * stride] & 0xff;
          expected[subPacket] ^= Gf256.multiply(weight, data[subPacket]);
        }
        if (groupOf[block] != parity - 1) {
          int vHat = Gf256.multiply(parity + 1, data[1] ^ Gf256.multiply(parity + 1, data[0]));
          expected[2] ^= Gf256.multiply(weight, vHat);
          expected[carrierOfGroup[parity - 1][groupOf[block]]] ^=
              Gf256.multiply(weight, vHat ^ data[2]);
        }
      }
      expected[2] ^= expected[3] ^ expected[4];
      for (int subPacket = 0; subPacket < 5; subPacket++) {
        assertThat(cells[10 + parity][subPacket * stride] & 0xff).isEqualTo(expected[subPacket]);
      }
    }
  }

  /** The last two rows have more symbols than a code may, so this counts on the bare design. */
  @ParameterizedTest
  @CsvSource({
    "5, 7, 0.5886",
    "10, 17, 0.5341",
    "15, 27, 0.5207",
    "20, 37, 0.5147",
    "25, 47, 0.5114",
    "40, 77, 0.5068",
    "100, 197, 0.5026"
  })
  void tableOne(int k, int subPackets, double ratio) {
    Rsr2 design = new Rsr2(k, k);
    double reads = 0;
    for (int block = 0; block < k; block++) {
      assertThat(design.repairSet(block).equations()).hasSize(subPackets);
      reads += CodeChecks.reads(design.repairSet(block), design::equation, subPackets);
    }
    assertThat(reads / subPackets / k / k).isCloseTo(ratio, within(0.00005));
    if (k <= 10) {
      assertThat(CodeChecks.dataCost(Rsr2.forPolicy(k, k)) / k).isCloseTo(ratio, within(0.00005));
    }
  }

  @Property(seed = "13")
  void anyShapeSurvivesAsManyLossesAsItHasParities(@ForAll long seed) {
    Random random = new Random(seed);
    int m = 3 + random.nextInt(4);
    Code code = Rsr2.forPolicy(1 + random.nextInt(18), m);
    CodeChecks.assertSurvives(code, m, random);
    int block = random.nextInt(code.dataBlocks());
    assertThat(Stripes.provenRepair(new Planner(code), block).cost())
        .isLessThanOrEqualTo(
            CodeChecks.reads(code.repairSets().get(block), code.equations()::get, 2 * m - 3));
  }

  @Test
  void storedBytesNeverChange() {
    List<Code> codes = CodeChecks.hdfsShapes(Rsr2::forPolicy, (k, m) -> m >= 3);
    codes.forEach(CodeChecks::assertFirstParityIsHadoops);
    assertThat(CodeChecks.storedChecksum(codes)).isEqualTo("57852c9c");
  }

  @Test
  void refusals() {
    assertRefused("m must be at least 3", () -> Rsr2.forPolicy(6, 2));
    assertRefused("at least 1", () -> Rsr2.forPolicy(0, 4));
    assertRefused("alpha must be at most", () -> Rsr2.forPolicy(40, 40));
  }
}
