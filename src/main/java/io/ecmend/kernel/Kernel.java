package io.ecmend.kernel;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Runs schedules. Every kernel gives the same bytes, and any number of threads may share one. */
public interface Kernel {
  /** A short name for logs and metrics, such as {@code java} or {@code avx2}. */
  String name();

  /** Whether direct buffers are faster than heap buffers with this kernel. */
  boolean prefersDirectBuffers();

  /**
   * Runs a schedule. Sub-packet z of block b is the {@code length} bytes at index {@code offsets[b]
   * + z * stride} of {@code buffers[b]}.
   *
   * <p>Buffers may be direct or heap, mixed, and read-only where the schedule only reads them. Only
   * the sub-packets that the schedule names must exist, between index 0 and the buffer's limit: an
   * offset may be negative, and an unused buffer null. No position or limit changes.
   *
   * <p>A sub-packet that is written must share no byte with another named one. A kernel sees such
   * an overlap within one buffer or one array, but not between two views of the same direct memory.
   *
   * @throws IllegalArgumentException before writing anything, if a named sub-packet is missing, or
   *     a written one is read-only or is seen to overlap another
   */
  void run(
      Schedule schedule, @Nullable ByteBuffer[] buffers, int[] offsets, int stride, int length);

  /**
   * Runs a bit program over some groups, which begin at index 0 of each buffer. Buffers may be
   * direct or heap, and the target must share no byte with a source. No position or limit changes.
   *
   * @return the folds, one after the other, or nothing if the program folds no buffer
   * @throws IllegalArgumentException before writing anything, if a buffer is missing or ends too
   *     early, or the target is read-only
   */
  byte[] run(BitProgram program, ByteBuffer[] sources, ByteBuffer target, int groups);
}
