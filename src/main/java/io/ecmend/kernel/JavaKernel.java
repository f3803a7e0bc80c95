package io.ecmend.kernel;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The kernel that needs no native library. It copies tiles into arrays of words and sums those. */
final class JavaKernel implements Kernel {
  static final String NAME = "java";

  /** Long enough to pay for the scalar iterations that the JIT puts around a vector loop. */
  private static final int TILE_WORDS = 1024;

  private static final int MAX_SCRATCH_WORDS = (4 << 20) / Long.BYTES;

  private final Pool<WordTiles> pool =
      new Pool<>() {
        @Override
        WordTiles create() {
          return new WordTiles(TILE_WORDS);
        }
      };

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public boolean prefersDirectBuffers() {
    return false;
  }

  @Override
  public void run(
      Schedule schedule, @Nullable ByteBuffer[] buffers, int[] offsets, int stride, int length) {
    Ranges ranges = Ranges.of(schedule, buffers, offsets, stride, length);
    int tiles = WordTiles.tilesFor(ranges.program());
    if (tiles > MAX_SCRATCH_WORDS / TILE_WORDS) {
      // Too wide for the tiles that are kept: shorter ones, for this run alone.
      new WordTiles(MAX_SCRATCH_WORDS / tiles).run(ranges);
      return;
    }
    WordTiles scratch = pool.take();
    try {
      scratch.run(ranges);
    } finally {
      pool.giveBack(scratch);
    }
  }

  @Override
  public byte[] run(BitProgram program, ByteBuffer[] sources, ByteBuffer target, int groups) {
    ByteBuffer[] views = program.views(sources, target, groups);
    WordBits.run(program, views, groups);
    return WordFolds.of(program, views, groups);
  }

  @Override
  public String toString() {
    return NAME;
  }
}
