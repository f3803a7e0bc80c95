package io.ecmend.trace;

import io.ecmend.code.ReedSolomon;
import io.ecmend.gf.Gf256;
import io.ecmend.kernel.BitProgram;
import java.util.Arrays;

/**
 * A short linear digest of stored bytes: Σ 2^j × segment j over GF(2^8), for segments of 64 bytes.
 * The folds of a stripe's cells satisfy the code just as the cells do. Traces have no bit to spare,
 * so it takes these to see a helper whose bytes, or whose arithmetic, are wrong.
 */
public final class Folds {
  /** The length of a fold. */
  public static final int BYTES = BitProgram.SEGMENT;

  /** The stored bytes behind each fold of a cell. */
  public static final int PIECE = BitProgram.FOLDED_GROUPS * Traces.GROUP;

  private Folds() {}

  /** The length of the folds of a cell of this length. */
  public static int lengthFor(int storedBytes) {
    return -Math.floorDiv(-storedBytes, PIECE) * BYTES;
  }

  /** Whether these folds, by block, satisfy Hadoop's code. Those of a shorter cell end in zeros. */
  public static boolean agree(int dataBlocks, byte[][] folds) {
    int length = Arrays.stream(folds).mapToInt(fold -> fold.length).max().orElse(0);
    for (int parity = 0; dataBlocks + parity < folds.length; parity++) {
      byte[] sum = Arrays.copyOf(folds[dataBlocks + parity], length);
      for (int block = 0; block < dataBlocks; block++) {
        Gf256.addScaled(sum, folds[block], ReedSolomon.coefficient(dataBlocks, parity, block));
      }
      if (!Arrays.equals(sum, new byte[length])) {
        return false;
      }
    }
    return true;
  }
}
