package io.ecmend.kernel;

/**
 * Field arithmetic on eight bytes a word. The JIT vectorizes a loop only if it is short, has no
 * branch and gives every array the same index, hence these few fixed shapes.
 */
final class WordLoops {
  private static final long TOP_BITS = 0x8080808080808080L;

  /** The low byte of the field's polynomial, in every byte. */
  private static final long REDUCTION = 0x1d1d1d1d1d1d1d1dL;

  private WordLoops() {}

  /** sum = start + a + b. */
  static void add(long[] sum, long[] start, long[] a, long[] b, int words) {
    for (int i = 0; i < words; i++) {
      sum[i] = start[i] ^ a[i] ^ b[i];
    }
  }

  /** sum = start + a + b + c + d. */
  static void add(long[] sum, long[] start, long[] a, long[] b, long[] c, long[] d, int words) {
    for (int i = 0; i < words; i++) {
      sum[i] = start[i] ^ a[i] ^ b[i] ^ c[i] ^ d[i];
    }
  }

  /** sum = 2 × sum + a + b. */
  static void doubleAndAdd(long[] sum, long[] a, long[] b, int words) {
    for (int i = 0; i < words; i++) {
      sum[i] = twice(sum[i]) ^ a[i] ^ b[i];
    }
  }

  /** sum = 2 × sum + a + b + c + d. */
  static void doubleAndAdd(long[] sum, long[] a, long[] b, long[] c, long[] d, int words) {
    for (int i = 0; i < words; i++) {
      sum[i] = twice(sum[i]) ^ a[i] ^ b[i] ^ c[i] ^ d[i];
    }
  }

  private static long twice(long word) {
    long top = word & TOP_BITS;
    // Turns each 0x80 into 0x7f. Few processors can multiply vectors of longs.
    long overflowed = top - (top >>> 7);
    return ((word ^ top) << 1) ^ (overflowed & REDUCTION);
  }
}
