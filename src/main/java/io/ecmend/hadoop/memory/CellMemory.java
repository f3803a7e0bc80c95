package io.ecmend.hadoop.memory;

import java.nio.ByteBuffer;

/**
 * The memory of one stripe: direct while the process has some to spare, and then from the heap, as
 * a stock stream's is. Give each buffer back to {@link BufferPool}.
 */
public final class CellMemory {
  /** G1 gives a larger array whole regions of its own, up to twice its size, so cells share one. */
  private static final int LARGE = 256 << 10;

  private ByteBuffer slab = ByteBuffer.allocate(0);
  private int expected;

  /** Holds nothing yet. */
  public CellMemory() {}

  /** Says how many buffers are about to be taken, at most. */
  public void expect(int buffers) {
    expected = buffers;
  }

  /** A buffer with this limit and any contents. */
  public ByteBuffer take(int length) {
    int buffers = Math.max(1, expected--);
    ByteBuffer direct = BufferPool.takeDirect(length);
    if (direct != null || length <= LARGE) {
      return direct != null ? direct : ByteBuffer.allocate(length);
    }
    if (slab.remaining() < length) {
      slab = ByteBuffer.allocate(buffers * length);
    }
    ByteBuffer taken = slab.slice(slab.position(), length);
    slab.position(slab.position() + length);
    return taken;
  }
}
