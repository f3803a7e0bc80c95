package io.ecmend.kernel;

import io.ecmend.kernel.Schedule.Row;
import java.util.Arrays;

/** The Java kernel's scratch space, and the arithmetic of one tile of a run within it. */
final class WordTiles {
  /** The place of a tile of zeros. The other tiles follow it. */
  private static final int ZERO = 0;

  private final int tileWords;
  private final long[] output;

  /** Zeros, the program's scratch tiles, then one for each source of a pass. */
  private long[][] tiles = new long[0][];

  /** For each slot of the running pass, its place in {@link #tiles}. */
  private int[] placeOf = new int[0];

  /** The places of the tiles to add at one bit of a row, and zeros to fill the last loop. */
  private int[] addends = new int[0];

  WordTiles(int tileWords) {
    this.tileWords = tileWords;
    output = new long[tileWords];
  }

  /** The number of tiles that a program takes. */
  static int tilesFor(Program program) {
    return 1 + program.scratchTiles() + program.widestPass();
  }

  void run(Ranges ranges) {
    Program program = ranges.program();
    reserve(program);
    WordBuffers buffers = new WordBuffers(ranges);
    for (int done = 0; done < ranges.length(); ) {
      int count = Math.min(tileWords * Long.BYTES, ranges.length() - done);
      // No iterators: what they allocated would grow with the data.
      for (int index = 0; index < program.passes().size(); index++) {
        runPass(program, program.passes().get(index), buffers, done, count);
      }
      done += count;
    }
  }

  private void reserve(Program program) {
    int had = tiles.length;
    if (had < tilesFor(program)) {
      long[][] more = Arrays.copyOf(tiles, tilesFor(program));
      for (int i = had; i < more.length; i++) {
        more[i] = new long[tileWords];
      }
      tiles = more;
    }
    if (addends.length < program.widestPass() + 4) {
      addends = new int[program.widestPass() + 4];
    }
    if (placeOf.length < program.slots()) {
      placeOf = new int[program.slots()];
    }
  }

  private void runPass(Program program, Pass pass, WordBuffers buffers, int start, int count) {
    int next = 1 + program.scratchTiles();
    for (int slot : pass.sources()) {
      if (program.isTemporary(slot)) {
        placeOf[slot] = 1 + program.scratchTile(slot);
      } else {
        placeOf[slot] = next;
        buffers.read(slot, start, count, tiles[next++]);
      }
    }
    int words = (count + Long.BYTES - 1) / Long.BYTES;
    for (int index = 0; index < pass.rows().size(); index++) {
      Row row = pass.rows().get(index);
      if (program.isTemporary(row.target())) {
        sum(row, tiles[1 + program.scratchTile(row.target())], words);
      } else {
        sum(row, output, words);
        buffers.write(row.target(), start, count, output);
      }
    }
  }

  /**
   * Horner's rule over the bits of the coefficients: double the sum, then add the sources that have
   * the next bit. A row takes at most seven doublings however long it is, and none if it only XORs.
   */
  private void sum(Row row, long[] sum, int words) {
    int bits = 1;
    for (int term = 0; term < row.size(); term++) {
      bits |= row.coefficient(term);
    }
    int topBit = Integer.SIZE - 1 - Integer.numberOfLeadingZeros(bits);
    for (int bit = topBit; bit >= 0; bit--) {
      int count = gatherAddends(row, bit);
      int added;
      if (bit == topBit) {
        added = add(sum, addend(0), 1, count, words);
      } else if (count <= 2) {
        WordLoops.doubleAndAdd(sum, addend(0), addend(1), words);
        added = 2;
      } else {
        WordLoops.doubleAndAdd(sum, addend(0), addend(1), addend(2), addend(3), words);
        added = 4;
      }
      while (added < count) {
        added = add(sum, sum, added, count, words);
      }
    }
  }

  private int gatherAddends(Row row, int bit) {
    int count = 0;
    for (int term = 0; term < row.size(); term++) {
      // No branch: the bits of coefficients are as good as random.
      addends[count] = placeOf[row.source(term)];
      count += (row.coefficient(term) >>> bit) & 1;
    }
    Arrays.fill(addends, count, count + 4, ZERO);
    return count;
  }

  private long[] addend(int index) {
    return tiles[addends[index]];
  }

  /** Sets the sum to {@code start} plus some addends, and returns the index after them. */
  private int add(long[] sum, long[] start, int from, int count, int words) {
    if (count - from <= 2) {
      WordLoops.add(sum, start, addend(from), addend(from + 1), words);
      return from + 2;
    }
    WordLoops.add(
        sum, start, addend(from), addend(from + 1), addend(from + 2), addend(from + 3), words);
    return from + 4;
  }
}
