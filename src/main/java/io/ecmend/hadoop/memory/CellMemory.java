package io.ecmend.hadoop.memory;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Where one stripe gets the buffers for its cells. */
public interface CellMemory {
  /** The process's direct buffers, for work that has seen to its budget before it started. */
  CellMemory PREPAID =
      new CellMemory() {
        @Override
        public long cost(int length) {
          return BufferPool.capacityFor(length);
        }

        @Override
        public boolean tryHold(long bytes) {
          return true;
        }

        @Override
        public void hold(long bytes) {}

        @Override
        public ByteBuffer take(int length) {
          return BufferPool.take(length);
        }

        @Override
        public void give(ByteBuffer buffer) {
          BufferPool.give(buffer);
        }
      };

  /** The memory that a buffer of this length takes. */
  long cost(int length);

  /** Whether the stripe may have buffers of this cost in all, without a wait. */
  boolean tryHold(long bytes);

  /** Waits until it may. The stripe must have given back all its buffers. */
  void hold(long bytes) throws IOException;

  /** A buffer with this limit and any contents. */
  ByteBuffer take(int length);

  /** Takes a buffer back, from any thread. No thread may touch it or a slice again. */
  void give(ByteBuffer buffer);
}
