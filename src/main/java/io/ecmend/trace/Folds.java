package io.ecmend.trace;

import io.ecmend.code.ReedSolomon;
import io.ecmend.gf.Gf256;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * A short linear digest of stored bytes: Σ 2^j × segment j over GF(2^8), for segments of 64 bytes.
 * The folds of a stripe's cells satisfy the code just as the cells do. Traces have no bit to spare,
 * so it takes these to see a helper whose bytes, or whose arithmetic, are wrong.
 */
public final class Folds {
  /** The length of a fold. */
  public static final int BYTES = 64;

  /** The stored bytes behind each fold of a cell. */
  public static final int PIECE = 64 << 10;

  private static final long TOP_BITS = 0x8080808080808080L;
  private static final long REDUCTION = 0x1d1d1d1d1d1d1d1dL;

  private Folds() {}

  /** The length of the folds of a cell of this length. */
  public static int lengthFor(int storedBytes) {
    return -Math.floorDiv(-storedBytes, PIECE) * BYTES;
  }

  /** Appends the fold of whole segments, between two indices. Both buffers have one byte order. */
  public static void fold(ByteBuffer stored, int from, int to, ByteBuffer target) {
    // Four sums at a time stay in registers, and do not wait for each other.
    for (int lane = 0; lane < BYTES; lane += 4 * Long.BYTES) {
      long first = 0;
      long second = 0;
      long third = 0;
      long fourth = 0;
      for (int at = to - BYTES + lane; at >= from; at -= BYTES) {
        first = twice(first) ^ stored.getLong(at);
        second = twice(second) ^ stored.getLong(at + Long.BYTES);
        third = twice(third) ^ stored.getLong(at + 2 * Long.BYTES);
        fourth = twice(fourth) ^ stored.getLong(at + 3 * Long.BYTES);
      }
      target.putLong(first).putLong(second).putLong(third).putLong(fourth);
    }
  }

  private static long twice(long word) {
    long top = word & TOP_BITS;
    return ((word ^ top) << 1) ^ ((top - (top >>> 7)) & REDUCTION);
  }

  /** The folds of a cell of whole segments, which begins at index 0 and ends at the limit. */
  public static byte[] ofCell(ByteBuffer cell) {
    ByteBuffer folds = ByteBuffer.allocate(lengthFor(cell.limit())).order(cell.order());
    for (int at = 0; at < cell.limit(); at += PIECE) {
      fold(cell, at, Math.min(cell.limit(), at + PIECE), folds);
    }
    return folds.array();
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
