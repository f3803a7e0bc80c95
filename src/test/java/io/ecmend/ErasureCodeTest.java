package io.ecmend;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.ecmend.ErasureCodes.PyramidLevel;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The public API, used as a program would. */
class ErasureCodeTest {
  static List<ErasureCode> codes() {
    return List.of(
        ErasureCodes.ofPolicy("hashtag9-6-3"),
        ErasureCodes.ofPolicy("Piggyback-RSR2-10-4-1024k"),
        ErasureCodes.ofPolicy("XOR-2-1-1024k"),
        ErasureCodes.reedSolomon(20, 3),
        ErasureCodes.hashTag(17, 3, 5),
        ErasureCodes.less(17, 3, 2),
        ErasureCodes.piggyback(4, 4, 3, 2),
        ErasureCodes.bestPiggyback(6, 3, 5),
        ErasureCodes.rsr2(5, 5),
        ErasureCodes.pyramid(
            2,
            List.of(new PyramidLevel(List.of(7, 5), 1), new PyramidLevel(List.of(3, 4, 2, 3), 1))),
        ErasureCodes.generalizedPyramid(3, List.of(List.of(0, 1), List.of(1, 2), List.of(0, 1, 2))),
        ErasureCodes.twoClass1(5, 2, 1, 3),
        ErasureCodes.twoClass1(5, 2, 1, 0),
        ErasureCodes.twoClass2(4, 2, 1, 1),
        ErasureCodes.xorLrc1(6, 5, 3),
        ErasureCodes.xorLrc2(8, 7, 4));
  }

  @ParameterizedTest
  @MethodSource("codes")
  void thePlannedRangesAloneRebuildTheLostCells(ErasureCode code) {
    Random random = new Random(code.toString().hashCode());
    int tolerance = code.figures().tolerance();
    for (int round = 0; round < 12; round++) {
      int length = round == 0 ? 0 : random.nextInt(2000 * code.subPackets());
      ByteBuffer[] stripe = encoded(code, length, random);
      List<Integer> order = new ArrayList<>(IntStream.range(0, stripe.length).boxed().toList());
      Collections.shuffle(order, random);
      int[] lost = order.stream().limit(1 + random.nextInt(tolerance)).mapToInt(i -> i).toArray();
      int[] wanted = Arrays.copyOf(lost, 1 + random.nextInt(lost.length));

      RepairPlan plan = code.plan(wanted, lost);
      assertThat(plan.cost()).isLessThanOrEqualTo(code.dataBlocks());
      ByteBuffer[] fetched = new ByteBuffer[stripe.length];
      for (RepairPlan.Range range : plan.reads(length)) {
        assertThat(lost).doesNotContain(range.block());
        if (fetched[range.block()] == null) {
          fetched[range.block()] = ByteBuffer.allocateDirect(length);
        }
        fetched[range.block()].put(
            range.offset(), stripe[range.block()], range.offset(), range.length());
      }
      Arrays.stream(wanted).forEach(block -> fetched[block] = ByteBuffer.allocate(length));
      plan.decode(fetched);
      Arrays.stream(wanted).forEach(block -> assertThat(fetched[block]).isEqualTo(stripe[block]));
    }
  }

  @Test
  void givesTheFiguresOfThePyramidPaper() {
    CodeFigures figures = ErasureCodes.ofPolicy("GPYRAMID-6-4").figures();
    assertThat(figures.overhead()).isEqualTo(10 / 6.0);
    assertThat(figures.recoverableShare(4)).isEqualTo(180 / 210.0);
    assertThat(figures.unrecoverableProbability(0.01)).isCloseTo(3.1e-7, within(0.05e-7));
    assertThat(figures.averageDataRepairCost()).isEqualTo(3);
    assertThat(figures.averageDataRepairSeeks()).isEqualTo(3);
    assertThat(figures.averageRepairCost()).isEqualTo(4 / 5.0 * 3 + 1 / 5.0 * 6, within(1e-9));
    assertThat(figures.averageRepairSeeks()).isEqualTo(figures.averageRepairCost());
  }

  @Test
  void anUnrecoverableLossIsNamedAndNothingIsWritten() {
    ErasureCode code = ErasureCodes.ofPolicy("PYRAMID-6-4");
    ByteBuffer[] stripe = encoded(code, 100, new Random(1));
    stripe[0] = ByteBuffer.allocate(100);
    stripe[6] = null;
    assertThatThrownBy(() -> code.decode(stripe, 0, 1, 2))
        .isInstanceOfSatisfying(
            UnrecoverableLossException.class,
            e -> assertThat(e.lostBlocks()).containsExactly(0, 1, 2, 6))
        .hasMessageContaining("{0, 1, 2, 6}");
    assertThat(stripe[0]).isEqualTo(ByteBuffer.allocate(100));
  }

  @Test
  void badInputIsRefusedWithItsCause() {
    ErasureCode code = ErasureCodes.reedSolomon(2, 1);
    ByteBuffer four = ByteBuffer.allocate(4);
    assertThatThrownBy(() -> code.encode(new ByteBuffer[2])).hasMessageContaining("3 cells, not 2");
    assertThatThrownBy(() -> code.encode(new ByteBuffer[] {four, four, ByteBuffer.allocate(5)}))
        .hasMessageContaining("cell 2 has 5 bytes");
    assertThatThrownBy(() -> code.encode(new ByteBuffer[] {four, four, null}))
        .hasMessageContaining("needs cell 2");
    assertThatThrownBy(() -> code.encode(new ByteBuffer[] {four, four, four.asReadOnlyBuffer()}))
        .hasMessageContaining("read-only");
    assertThatThrownBy(() -> code.plan(3)).hasMessageContaining("block 3 is not from 0 to 2");
    assertThatThrownBy(() -> ErasureCodes.ofPolicy("hashtag")).hasMessageContaining("CODEC-k-m");
    assertThatThrownBy(() -> ErasureCodes.ofPolicy("clay-6-3")).hasMessageContaining("hashtag9");
  }

  @Test
  void worksWithNothingButTheJdk() throws Exception {
    URL classes = ErasureCodes.class.getProtectionDomain().getCodeSource().getLocation();
    try (var alone =
        new URLClassLoader(new URL[] {classes}, ClassLoader.getPlatformClassLoader())) {
      Object code =
          alone
              .loadClass(ErasureCodes.class.getName())
              .getMethod("ofPolicy", String.class)
              .invoke(null, "HASHTAG9-6-3");
      ByteBuffer[] expected = encoded(ErasureCodes.hashTag(6, 3, 9), 9999, new Random(2));
      ByteBuffer[] stripe = expected.clone();
      Arrays.setAll(stripe, block -> block < 6 ? expected[block] : ByteBuffer.allocate(9999));
      code.getClass().getMethod("encode", ByteBuffer[].class).invoke(code, (Object) stripe);
      assertThat(stripe).isEqualTo(expected);
    }
  }

  private static ByteBuffer[] encoded(ErasureCode code, int length, Random random) {
    ByteBuffer[] stripe = new ByteBuffer[code.dataBlocks() + code.parityBlocks()];
    for (int block = 0; block < stripe.length; block++) {
      byte[] cell = new byte[length];
      random.nextBytes(cell);
      stripe[block] = ByteBuffer.wrap(cell);
    }
    code.encode(stripe);
    return stripe;
  }
}
