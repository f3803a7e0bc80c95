package io.ecmend.kernel;

import java.nio.ByteBuffer;

/** Runs a bit program in the native library. Heap buffers pass through direct memory. */
final class NativeBits {
  /** The groups that are staged at once. A helper's then stay in the first-level cache. */
  private static final int WINDOW = 32;

  private NativeBits() {}

  /** Takes the buffers as {@link BitProgram#views} returns them. */
  static void run(int instructionSet, BitProgram program, ByteBuffer[] views, int groups) {
    int[] layout = new int[2 * views.length];
    int stagedBytes = 0;
    for (int i = 0; i < views.length; i++) {
      layout[2 * i + 1] = program.groupBytes(i);
      stagedBytes += views[i].isDirect() ? 0 : program.groupBytes(i);
    }
    if (groups == 0) {
      return;
    }
    if (stagedBytes == 0) {
      call(instructionSet, program, views, layout, groups);
      return;
    }
    ByteBuffer staging = NativeKernel.STAGING.take();
    try {
      int window = Math.min(WINDOW, staging.capacity() / stagedBytes);
      ByteBuffer room = staging.duplicate();
      ByteBuffer[] buffers = new ByteBuffer[views.length];
      int target = views.length - 1;
      for (int first = 0; first < groups; first += window) {
        int count = Math.min(window, groups - first);
        room.clear();
        for (int i = 0; i <= target; i++) {
          int start = first * program.groupBytes(i);
          boolean staged = !views[i].isDirect();
          buffers[i] = staged ? staging : views[i];
          layout[2 * i] = staged ? room.position() : start;
          views[i].limit(start + count * program.groupBytes(i)).position(start);
          if (staged && i < target) {
            room.put(views[i]);
          }
        }
        call(instructionSet, program, buffers, layout, count);
        if (!views[target].isDirect()) {
          views[target].put(room.limit(room.position() + views[target].remaining()));
        }
      }
    } finally {
      NativeKernel.STAGING.giveBack(staging);
    }
  }

  private static void call(
      int instructionSet, BitProgram program, ByteBuffer[] buffers, int[] layout, int groups) {
    NativeLibrary.runBits(
        instructionSet,
        program.nativeTerms,
        program.termCount,
        buffers,
        layout,
        buffers.length,
        groups);
  }
}
