package io.ecmend.plan;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.Subsets;
import io.ecmend.gf.Matrices;
import io.ecmend.testing.Stripes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RSRawEncoder;

class PlannerTest {
  @Property(seed = "1")
  void reedSolomonParityIsHadoops(
      @ForAll @IntRange(min = 1, max = 12) int k,
      @ForAll @IntRange(min = 1, max = 4) int m,
      @ForAll @IntRange(min = 1, max = 3000) int length)
      throws IOException {
    byte[][] cells = Stripes.encodeRandom(new Planner(ReedSolomon.code(k, m)), length, length);
    byte[][] parity = new byte[m][length];
    new RSRawEncoder(new ErasureCoderOptions(k, m)).encode(Arrays.copyOf(cells, k), parity);
    assertThat(Arrays.copyOfRange(cells, k, k + m)).isDeepEqualTo(parity);
  }

  /** Random sparse codes belong to no family, and are full of patterns that cannot be decoded. */
  @Property(seed = "2", tries = 1500)
  void aPlanExistsExactlyWhenTheGeneratorSaysSo(@ForAll long seed) {
    Random random = new Random(seed);
    int k = 1 + random.nextInt(6);
    int m = 1 + random.nextInt(4);
    int alpha = 1 + random.nextInt(4);
    byte[][] generator = new byte[(k + m) * alpha][k * alpha];
    List<Equation> equations = new ArrayList<>();
    for (int s = 0; s < generator.length; s++) {
      if (s < k * alpha) {
        generator[s][s] = 1;
        continue;
      }
      Equation.Builder equation = Equation.builder().add(s, 1);
      for (int data = 0; data < k * alpha; data++) {
        generator[s][data] = (byte) (random.nextInt(3) == 0 ? 1 + random.nextInt(3) : 0);
        equation.add(data, generator[s][data]);
      }
      equations.add(equation.build());
    }
    equations.add(
        Equation.builder().add(equations.get(0), 1).add(equations.get(m * alpha - 1), 2).build());
    Code code = new Code("random", k, m, alpha, equations, List.of());

    Request request = new Request(new BitSet(), new BitSet(), new BitSet());
    for (int s = 0; s < code.symbols(); s++) {
      int draw = random.nextInt(10);
      request.wanted().set(s, draw == 0);
      request.available().set(s, draw >= 3);
      request.free().set(s, draw == 9);
    }
    BitSet both = (BitSet) request.available().clone();
    both.or(request.wanted());
    boolean determined = rank(generator, both) == rank(generator, request.available());

    Planner planner = new Planner(code);
    assertThat(planner.plan(request).isPresent()).isEqualTo(determined);
    if (determined) {
      assertThat(Stripes.proven(planner, request).cost()).isLessThanOrEqualTo(k * alpha);
    }
  }

  @Property(seed = "3")
  void freeBlocksAreUsedFirst(@ForAll @IntRange(min = 1, max = 8) int firstFree) {
    Code code = ReedSolomon.code(6, 3);
    Request request = new Request(Subsets.range(1, 9), Subsets.range(firstFree, 9), Subsets.of(0));
    assertThat(Stripes.proven(new Planner(code), request).cost())
        .isEqualTo(Math.max(0, 6 - (9 - firstFree)));
  }

  private static int rank(byte[][] generator, BitSet rows) {
    return Matrices.rank(rows.stream().mapToObj(row -> generator[row]).toArray(byte[][]::new));
  }
}
