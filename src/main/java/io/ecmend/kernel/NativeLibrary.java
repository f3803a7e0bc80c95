package io.ecmend.kernel;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The functions of {@code jni.c}. {@link NativeLoader} must have loaded them. */
final class NativeLibrary {
  /** As in {@code kernel.h}. */
  static final int INTERFACE_VERSION = 3;

  private NativeLibrary() {}

  static native int interfaceVersion();

  /** The names of the instruction sets that run here, fastest first; null after the last. */
  static native @Nullable String instructionSet(int index);

  /** Trusts its arguments, so only {@link Ranges} calls it. */
  static native void run(
      int instructionSet,
      int[] program,
      int words,
      @Nullable ByteBuffer[] buffers,
      int[] layout,
      int blocks,
      int length);
}
