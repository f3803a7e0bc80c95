package io.ecmend.kernel;

import io.ecmend.kernel.Schedule.Row;
import java.util.Arrays;
import java.util.List;

/** Writes a program in the format that {@code kernel.h} describes. */
final class NativeProgram {
  private static final int LINE = 64;

  /** What the live slots of a tile may fill of a core's second-level cache. */
  private static final int CACHE_BYTES = 256 << 10;

  /** Shorter tiles end before the processor's prefetchers have found their streams. */
  private static final int MIN_TILE = 2048;

  private static final int MAX_TILE = 16 << 10;

  /** With {@link Schedule#MAX_SLOTS} temporaries, each still gets a line. */
  private static final int MAX_SCRATCH_BYTES = Schedule.MAX_SLOTS * LINE;

  private final Program program;
  private final int[] operandOf;

  /** For each source of the open pass, a byte for its coefficient in each product row. */
  private final int[] columnOf;

  private int[] words = new int[256];
  private int size;

  private NativeProgram(Program program) {
    this.program = program;
    operandOf = new int[program.slots()];
    columnOf = new int[program.slots()];
  }

  static int[] encode(Program program) {
    NativeProgram encoder = new NativeProgram(program);
    encoder.writeHeader();
    for (Pass pass : program.passes()) {
      encoder.writePass(pass);
    }
    return Arrays.copyOf(encoder.words, encoder.size);
  }

  private void writeHeader() {
    int buffers = write(0);
    write(program.scratchTiles());
    write(program.passes().size());
    write(tileLength());
    for (Footprint footprint : program.footprints()) {
      for (int subPacket : footprint.named()) {
        operandOf[footprint.block() * program.subPackets() + subPacket] = words[buffers]++;
        write(footprint.block());
        write(subPacket);
      }
    }
    for (int slot = program.blocks() * program.subPackets(); slot < program.slots(); slot++) {
      operandOf[slot] = words[buffers] + program.scratchTile(slot);
    }
  }

  private int tileLength() {
    int tile = CACHE_BYTES / Math.max(1, program.liveSlots());
    tile = Math.max(MIN_TILE, Math.min(MAX_TILE, tile));
    return Integer.highestOneBit(
        Math.min(tile, MAX_SCRATCH_BYTES / Math.max(1, program.scratchTiles())));
  }

  private void writePass(Pass pass) {
    List<Row> rows = pass.rows();
    int productRows = pass.productRows();
    int start = write(0);
    write(productRows);
    write(rows.size() - productRows);
    int sharedSources = write(0);

    findSharedColumns(pass);
    for (int slot : pass.sources()) {
      if (columnOf[slot] != 0) {
        words[sharedSources]++;
        write(operandOf[slot]);
        for (int r = 0; r < productRows; r++) {
          write((columnOf[slot] >>> (Byte.SIZE * r)) & 0xff);
        }
      }
    }
    for (int r = 0; r < rows.size(); r++) {
      writeRow(rows.get(r), r < productRows);
    }
    words[start] = size - start;
  }

  /**
   * A shared source is loaded once but multiplied for every product row, by zero if need be. That
   * pays when most of them use it. The others' columns become zero.
   */
  private void findSharedColumns(Pass pass) {
    for (int slot : pass.sources()) {
      columnOf[slot] = 0;
    }
    for (int r = 0; r < pass.productRows(); r++) {
      Row row = pass.rows().get(r);
      for (int term = 0; term < row.size(); term++) {
        columnOf[row.source(term)] |= row.coefficient(term) << (Byte.SIZE * r);
      }
    }
    for (int slot : pass.sources()) {
      int users = 0;
      for (int column = columnOf[slot]; column != 0; column >>>= Byte.SIZE) {
        users += (column & 0xff) == 0 ? 0 : 1;
      }
      if (users < 2 || 2 * users <= pass.productRows()) {
        columnOf[slot] = 0;
      }
    }
  }

  private void writeRow(Row row, boolean takesShared) {
    write(operandOf[row.target()]);
    int scaledTerms = write(0);
    int plainTerms = write(0);
    for (int term = 0; term < row.size(); term++) {
      if (row.coefficient(term) != 1 && columnOf[row.source(term)] == 0) {
        words[scaledTerms]++;
        write(operandOf[row.source(term)]);
        write(row.coefficient(term));
      }
    }
    for (int term = 0; term < row.size(); term++) {
      if (row.coefficient(term) == 1 && (!takesShared || columnOf[row.source(term)] == 0)) {
        words[plainTerms]++;
        write(operandOf[row.source(term)]);
      }
    }
  }

  /** Returns the word's index, so that a count can be filled in later. */
  private int write(int word) {
    if (size == words.length) {
      words = Arrays.copyOf(words, 2 * size);
    }
    words[size] = word;
    return size++;
  }
}
