package io.ecmend.gf;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.apache.hadoop.io.erasurecode.rawcoder.util.GF256;
import org.junit.jupiter.api.Test;

/** The field is Hadoop's, and no inversion of a matrix fails silently. */
class FieldTest {
  @Test
  void productsInversesAndPowersAreHadoops() {
    for (int a = 0; a < 256; a++) {
      byte power = 1;
      for (int b = 0; b < 256; b++) {
        assertThat((byte) Gf256.multiply(a, b)).isEqualTo(GF256.gfMul((byte) a, (byte) b));
        assertThat((byte) Gf256.power(a, b)).isEqualTo(power);
        power = GF256.gfMul(power, (byte) a);
      }
      if (a > 0) {
        assertThat((byte) Gf256.inverse(a)).isEqualTo(GF256.gfInv((byte) a));
      }
    }
    assertThatThrownBy(() -> Gf256.inverse(0)).isInstanceOf(ArithmeticException.class);
  }

  @Property(seed = "1")
  void aMatrixTimesItsInverseIsTheIdentity(
      @ForAll @IntRange(min = 1, max = 20) int size, @ForAll long seed) {
    byte[][] matrix = new byte[size][size];
    Random random = new Random(seed);
    do {
      Arrays.stream(matrix).forEach(random::nextBytes);
    } while (Matrices.rank(matrix) < size);
    byte[][] identity = new byte[size][size];
    for (int i = 0; i < size; i++) {
      identity[i][i] = 1;
    }
    assertThat(Matrices.multiply(matrix, Matrices.invert(matrix))).isDeepEqualTo(identity);
  }

  @Property(seed = "2")
  void aSingularMatrixIsRefused(@ForAll @IntRange(min = 2, max = 20) int size, @ForAll long seed) {
    byte[][] matrix = new byte[size][size];
    Random random = new Random(seed);
    for (int i = 1; i < size; i++) {
      random.nextBytes(matrix[i]);
      Gf256.addScaled(matrix[0], matrix[i], random.nextInt(256));
    }
    assertThat(Matrices.rank(matrix)).isLessThan(size);
    assertThatThrownBy(() -> Matrices.invert(matrix)).hasMessageContaining("singular");
  }
}
