package io.ecmend.code;

import java.util.List;

/** The code of Hadoop's {@code xor} codec: one parity, the sum of the data. */
public final class Xor {
  private Xor() {}

  /**
   * The scalar code.
   *
   * @throws IllegalArgumentException unless there is exactly one parity block
   */
  public static Code code(int dataBlocks, int parityBlocks) {
    Code.checkShape(dataBlocks, parityBlocks, 1);
    if (parityBlocks != 1) {
      throw new IllegalArgumentException("XOR has exactly one parity block, but m=" + parityBlocks);
    }
    Equation.Builder sum = Equation.builder();
    for (int block = 0; block <= dataBlocks; block++) {
      sum.add(block, 1);
    }
    return new Code("XOR(k=" + dataBlocks + ")", dataBlocks, 1, 1, List.of(sum.build()), List.of());
  }
}
