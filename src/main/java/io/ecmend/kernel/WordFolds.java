package io.ecmend.kernel;

import static io.ecmend.kernel.BitProgram.SEGMENT;

import java.nio.ByteBuffer;

/** The Java form of a bit program's folds, eight bytes a word. */
final class WordFolds {
  private static final int GROUP = BitProgram.MAX_SEGMENTS * SEGMENT;
  private static final long TOP_BITS = 0x8080808080808080L;
  private static final long REDUCTION = 0x1d1d1d1d1d1d1d1dL;

  private WordFolds() {}

  /** Takes the buffers as {@link BitProgram#views} returns them, once the target is written. */
  static byte[] of(BitProgram program, ByteBuffer[] views, int groups) {
    byte[] folds = program.newFolds(groups);
    ByteBuffer target = ByteBuffer.wrap(folds).order(views[0].order());
    for (int first = 0; target.hasRemaining(); first += BitProgram.FOLDED_GROUPS) {
      int end = Math.min(groups, first + BitProgram.FOLDED_GROUPS);
      fold(views[program.folded], first * GROUP, end * GROUP, target);
    }
    return folds;
  }

  private static void fold(ByteBuffer source, int from, int to, ByteBuffer target) {
    // Four sums at a time stay in registers, and do not wait for each other.
    for (int lane = 0; lane < SEGMENT; lane += 4 * Long.BYTES) {
      long first = 0;
      long second = 0;
      long third = 0;
      long fourth = 0;
      for (int at = to - SEGMENT + lane; at >= from; at -= SEGMENT) {
        first = twice(first) ^ source.getLong(at);
        second = twice(second) ^ source.getLong(at + Long.BYTES);
        third = twice(third) ^ source.getLong(at + 2 * Long.BYTES);
        fourth = twice(fourth) ^ source.getLong(at + 3 * Long.BYTES);
      }
      target.putLong(first).putLong(second).putLong(third).putLong(fourth);
    }
  }

  private static long twice(long word) {
    long top = word & TOP_BITS;
    return ((word ^ top) << 1) ^ ((top - (top >>> 7)) & REDUCTION);
  }
}
