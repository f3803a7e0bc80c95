package io.ecmend.gf;

import java.util.Arrays;

/** Dense matrices over GF(2^8), as arrays of rows. No method changes its arguments. */
public final class Matrices {
  private Matrices() {}

  /** The number of independent rows. */
  public static int rank(byte[][] matrix) {
    if (matrix.length == 0) {
      return 0;
    }
    Echelon span = new Echelon(matrix[0].length);
    for (byte[] row : matrix) {
      span.add(row.clone());
    }
    return span.rank();
  }

  /**
   * The inverse of a square matrix.
   *
   * @throws ArithmeticException if it is singular
   */
  public static byte[][] invert(byte[][] matrix) {
    int size = matrix.length;
    Echelon augmented = new Echelon(2 * size);
    for (int i = 0; i < size; i++) {
      byte[] row = Arrays.copyOf(matrix[i], 2 * size);
      row[size + i] = 1;
      if (augmented.add(row, size) < 0) {
        throw new ArithmeticException("the " + size + " x " + size + " matrix is singular");
      }
    }
    byte[][] inverse = new byte[size][];
    for (int i = 0; i < size; i++) {
      inverse[i] = Arrays.copyOfRange(augmented.row(i), size, 2 * size);
    }
    return inverse;
  }

  /** The product of two matrices. */
  public static byte[][] multiply(byte[][] left, byte[][] right) {
    byte[][] product = new byte[left.length][right[0].length];
    for (int i = 0; i < left.length; i++) {
      for (int j = 0; j < right.length; j++) {
        Gf256.addScaled(product[i], right[j], left[i][j] & 0xff);
      }
    }
    return product;
  }
}
