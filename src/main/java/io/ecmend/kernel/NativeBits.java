package io.ecmend.kernel;

import java.nio.ByteBuffer;

/**
 * Runs bit programs in the native library. A helper's bytes come from a stream and go to one, so
 * they lie in arrays, and copying them would take longer than the arithmetic. Arrays are therefore
 * pinned, for about as long as Hadoop pins a packet to verify its checksums.
 */
final class NativeBits {
  /** The groups of one call, during which the garbage collector may have to wait. */
  private static final int WINDOW = BitProgram.FOLDED_GROUPS;

  private NativeBits() {}

  /** Takes the buffers as {@link BitProgram#views} returns them. */
  static byte[] run(int instructionSet, BitProgram program, ByteBuffer[] views, int groups) {
    byte[] folds = program.newFolds(groups);
    Object[] memories = new Object[views.length];
    int[] layout = new int[3 * views.length];
    for (int first = 0; first < groups; first += WINDOW) {
      int count = Math.min(WINDOW, groups - first);
      for (int i = 0; i < views.length; i++) {
        int stride = program.groupBytes(i);
        Place place = Place.of(views[i], first * stride, count * stride);
        memories[i] = place.memory;
        layout[3 * i] = place.offset;
        layout[3 * i + 1] = stride;
        layout[3 * i + 2] = place.isArray() ? 1 : 0;
      }
      NativeLibrary.runBits(
          instructionSet,
          program.nativeTerms,
          program.termCount,
          memories,
          layout,
          memories.length,
          count,
          folds.length == 0 ? null : folds,
          first / WINDOW * BitProgram.SEGMENT);
    }
    return folds;
  }

  /** Where the library finds some bytes: in a direct buffer, or in an array. */
  private record Place(Object memory, int offset) {
    /** A read-only buffer hides its array, so that alone is copied. It is never a target. */
    static Place of(ByteBuffer view, int from, int length) {
      if (view.isDirect()) {
        return new Place(view, from);
      }
      if (view.hasArray()) {
        return new Place(view.array(), view.arrayOffset() + from);
      }
      byte[] copy = new byte[length];
      view.position(from).get(copy);
      return new Place(copy, 0);
    }

    boolean isArray() {
      return memory instanceof byte[];
    }
  }
}
