package io.ecmend.bench;

import io.ecmend.code.ReedSolomon;
import io.ecmend.gf.Matrices;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** Some blocks of Hadoop's {@code rs} from k others, by ISA-L. The tables are made once. */
public final class Isal {
  private static final int TABLE_BYTES = 32;

  static {
    System.loadLibrary("isal_jni");
  }

  private final boolean avx2;
  private final ByteBuffer tables;

  /** With {@code avx2} false, ISA-L picks its own instructions. */
  public Isal(int[] inputBlocks, int[] outputBlocks, boolean avx2) {
    this.avx2 = avx2;
    int k = inputBlocks.length;
    byte[][] matrix =
        Matrices.multiply(generator(k, outputBlocks), Matrices.invert(generator(k, inputBlocks)));
    ByteBuffer flat = ByteBuffer.allocateDirect(k * outputBlocks.length);
    Arrays.stream(matrix).forEach(flat::put);
    tables = ByteBuffer.allocateDirect(TABLE_BYTES * (flat.capacity() + 2)).alignedSlice(64);
    expand(avx2, k, outputBlocks.length, flat, tables);
  }

  private static byte[][] generator(int k, int[] blocks) {
    byte[][] rows = new byte[blocks.length][k];
    for (int i = 0; i < blocks.length; i++) {
      if (blocks[i] < k) {
        rows[i][blocks[i]] = 1;
      } else {
        for (int column = 0; column < k; column++) {
          rows[i][column] = (byte) ReedSolomon.coefficient(k, blocks[i] - k, column);
        }
      }
    }
    return rows;
  }

  /** Takes direct buffers, and codes them from index 0. */
  public void run(ByteBuffer[] inputs, ByteBuffer[] outputs, int length) {
    multiply(avx2, inputs.length, outputs.length, tables, inputs, outputs, length);
  }

  /** The release that the benchmark was built with. */
  static native String version();

  private static native void expand(
      boolean avx2, int columns, int rows, ByteBuffer matrix, ByteBuffer tables);

  private static native void multiply(
      boolean avx2,
      int columns,
      int rows,
      ByteBuffer tables,
      ByteBuffer[] inputs,
      ByteBuffer[] outputs,
      int length);
}
