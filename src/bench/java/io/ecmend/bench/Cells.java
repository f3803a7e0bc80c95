package io.ecmend.bench;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;

/** Buffers as HDFS makes them: one allocation a cell, at whatever alignment that gives. */
final class Cells {
  private Cells() {}

  static ByteBuffer[] random(int count, int length, boolean direct) {
    Random random = new Random(count);
    ByteBuffer[] cells = new ByteBuffer[count];
    byte[] bytes = new byte[length];
    Arrays.setAll(
        cells,
        i -> {
          random.nextBytes(bytes);
          return (direct ? ByteBuffer.allocateDirect(length) : ByteBuffer.allocate(length))
              .put(0, bytes);
        });
    return cells;
  }

  static void rewind(ByteBuffer[] cells) {
    for (ByteBuffer cell : cells) {
      cell.clear();
    }
  }
}
