package io.ecmend.gf;

/** GF(2^8) modulo x^8 + x^4 + x^3 + x^2 + 1, the field of Hadoop and ISA-L. Addition is XOR. */
public final class Gf256 {
  /** The reducing polynomial, one bit a term. */
  public static final int POLYNOMIAL = 0x11d;

  /** The number of non-zero elements, all of them powers of 2. */
  public static final int ORDER = 255;

  private static final byte[] EXP = new byte[2 * ORDER];
  private static final int[] LOG = new int[ORDER + 1];

  static {
    int element = 1;
    for (int i = 0; i < ORDER; i++) {
      EXP[i] = (byte) element;
      EXP[i + ORDER] = (byte) element;
      LOG[element] = i;
      element <<= 1;
      if (element > ORDER) {
        element ^= POLYNOMIAL;
      }
    }
  }

  private Gf256() {}

  /** The product of two elements, each from 0 to 255. */
  public static int multiply(int a, int b) {
    return a == 0 || b == 0 ? 0 : EXP[LOG[a] + LOG[b]] & 0xff;
  }

  /** The element whose product with {@code a} is 1. */
  public static int inverse(int a) {
    if (a == 0) {
      throw new ArithmeticException("0 has no inverse in GF(2^8)");
    }
    return EXP[ORDER - LOG[a]] & 0xff;
  }

  /** Raises {@code a} to a power of 0 or more; 0 to the power 0 is 1. */
  public static int power(int a, int exponent) {
    if (a == 0) {
      return exponent == 0 ? 1 : 0;
    }
    return EXP[(int) ((long) LOG[a] * exponent % ORDER)] & 0xff;
  }

  /** Adds {@code factor} times {@code source} to {@code target}. For coefficients, not for data. */
  public static void addScaled(byte[] target, byte[] source, int factor) {
    if (factor == 0) {
      return;
    }
    int shift = LOG[factor];
    for (int i = 0; i < source.length; i++) {
      if (source[i] != 0) {
        target[i] ^= EXP[shift + LOG[source[i] & 0xff]];
      }
    }
  }

  /** Multiplies every element of {@code row} by {@code factor}. */
  public static void scale(byte[] row, int factor) {
    for (int i = 0; i < row.length; i++) {
      row[i] = (byte) multiply(row[i] & 0xff, factor);
    }
  }
}
