package io.ecmend.trace;

import io.ecmend.code.ReedSolomon;
import io.ecmend.gf.Echelon;
import io.ecmend.gf.Gf256;
import io.ecmend.kernel.BitProgram;
import java.util.Arrays;
import java.util.OptionalInt;
import java.util.stream.IntStream;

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
    return agreeWithout(dataBlocks, folds);
  }

  /**
   * The one helper without which the others agree, whatever the lost block holds. Under two
   * parities there is never just one.
   */
  public static OptionalInt misfit(int dataBlocks, byte[][] folds, int lost) {
    int[] candidates =
        IntStream.range(0, folds.length)
            .filter(block -> block != lost && agreeWithout(dataBlocks, folds, lost, block))
            .toArray();
    return candidates.length == 1 ? OptionalInt.of(candidates[0]) : OptionalInt.empty();
  }

  /** Each equation is a row: the factors of the unknown blocks, and then the sum of its folds. */
  private static boolean agreeWithout(int dataBlocks, byte[][] folds, int... unknown) {
    int length = Arrays.stream(folds).mapToInt(fold -> fold.length).max().orElse(0);
    Echelon equations = new Echelon(unknown.length + length);
    for (int parity = 0; dataBlocks + parity < folds.length; parity++) {
      byte[] sum = new byte[length];
      for (int block = 0; block < folds.length; block++) {
        Gf256.addScaled(sum, folds[block], factor(dataBlocks, parity, block));
      }
      byte[] row = new byte[unknown.length + length];
      for (int i = 0; i < unknown.length; i++) {
        row[i] = (byte) factor(dataBlocks, parity, unknown[i]);
      }
      System.arraycopy(sum, 0, row, unknown.length, length);
      // A pivot among the sums is an equation that no value of the unknown blocks satisfies.
      if (equations.add(row) >= unknown.length) {
        return false;
      }
    }
    return true;
  }

  private static int factor(int dataBlocks, int parity, int block) {
    if (block < dataBlocks) {
      return ReedSolomon.coefficient(dataBlocks, parity, block);
    }
    return block == dataBlocks + parity ? 1 : 0;
  }
}
