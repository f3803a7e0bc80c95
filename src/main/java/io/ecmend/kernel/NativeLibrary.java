package io.ecmend.kernel;

import java.io.FileDescriptor;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The functions of {@code jni.c}. {@link NativeLoader} must have loaded them. */
final class NativeLibrary {
  /** As in {@code kernel.h}. */
  static final int INTERFACE_VERSION = 6;

  /** The kinds of advice, by their place in the table of {@code jni.c}. */
  static final int RANDOM = 0;

  static final int WILL_NEED = 1;
  static final int DONT_NEED = 2;

  private NativeLibrary() {}

  static native int interfaceVersion();

  /** The names of the instruction sets that run here, fastest first; null after the last. */
  static native @Nullable String instructionSet(int index);

  /** Advice that fails is ignored. */
  static native void advise(FileDescriptor file, long offset, long length, int kind);

  /** Trusts its arguments, so only {@link Ranges} calls it. */
  static native void run(
      int instructionSet,
      int[] program,
      int words,
      @Nullable ByteBuffer[] buffers,
      int[] layout,
      int blocks,
      int length);

  /**
   * Trusts its arguments, so only {@link NativeBits} calls it. Each memory is a direct buffer or an
   * array of bytes, and the last is the target.
   *
   * @param layout for each memory its offset, the bytes in its groups, and 1 if it is an array
   * @param folds where the fold goes, if the program makes one
   */
  static native void runBits(
      int instructionSet,
      byte[] terms,
      int termCount,
      Object[] memories,
      int[] layout,
      int blocks,
      int groups,
      byte @Nullable [] folds,
      int foldOffset);
}
