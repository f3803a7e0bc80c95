package io.ecmend.kernel;

import io.ecmend.kernel.Schedule.Row;
import java.util.Arrays;
import java.util.List;

/** Writes a program in the format that {@code kernel.h} describes. */
final class NativeProgram {
  private static final int LINE = 64;
  private static final int FIRST_OPERAND = 256;

  /** What the live slots of a tile may fill of a core's second-level cache. */
  private static final int CACHE_BYTES = 512 << 10;

  /** Shorter tiles end before the processor's prefetchers have found their streams. */
  private static final int MIN_TILE = 8192;

  /** The least to which many temporaries shorten a tile. */
  private static final int MIN_SCRATCH_TILE = 4096;

  private static final int MAX_TILE = 16 << 10;

  /** The tile of a program that reads nothing twice. */
  private static final int WHOLE_RUN = 1 << 30;

  /**
   * From 128 KiB on, malloc may map new pages. Only {@link #MIN_SCRATCH_TILE} makes scratch outgrow
   * it.
   */
  private static final int SCRATCH_BYTES = 96 << 10;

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
    encoder.writeProgram();
    return Arrays.copyOf(encoder.words, encoder.size);
  }

  private void writeProgram() {
    int buffers = write(0);
    write(program.scratchTiles());
    write(program.passes().size());
    write(tileLength());
    int allReferences = write(0);
    for (Footprint footprint : program.footprints()) {
      for (int subPacket : footprint.named()) {
        operandOf[footprint.block() * program.subPackets() + subPacket] =
            FIRST_OPERAND + words[buffers]++;
        write(footprint.block());
        write(subPacket);
      }
    }
    for (int slot = program.blocks() * program.subPackets(); slot < program.slots(); slot++) {
      operandOf[slot] = FIRST_OPERAND + words[buffers] + program.scratchTile(slot);
    }
    for (Pass pass : program.passes()) {
      int references = writePass(pass);
      words[allReferences] += references;
    }
  }

  private int tileLength() {
    if (program.passes().size() == 1 && program.scratchTiles() == 0) {
      return WHOLE_RUN;
    }
    int tile = CACHE_BYTES / Math.max(1, program.liveSlots());
    tile = Math.max(MIN_TILE, Math.min(MAX_TILE, tile));
    int scratchTiles = Math.max(1, program.scratchTiles());
    tile = Math.min(tile, Math.max(MIN_SCRATCH_TILE, SCRATCH_BYTES / scratchTiles));
    return Integer.highestOneBit(Math.min(tile, MAX_SCRATCH_BYTES / scratchTiles));
  }

  /** Returns the number of references. */
  private int writePass(Pass pass) {
    List<Row> rows = pass.rows();
    int productRows = pass.productRows();
    int references = write(0);
    write(productRows);
    write(rows.size() - productRows);
    int sharedPairs = write(0);
    int sharedSources = write(0);
    int counts = size;
    for (int i = 0; i < 2 * rows.size(); i++) {
      write(0);
    }
    int firstReference = size;

    findSharedColumns(pass);
    for (SharedTerm term : SharedTerm.of(pass, columnOf)) {
      words[term.isPair() ? sharedPairs : sharedSources]++;
      write(operandOf[term.slot()]);
      if (term.isPair()) {
        write(operandOf[term.other()]);
        write(term.weight());
      }
      for (int r = 0; r < productRows; r++) {
        write((term.column() >>> (Byte.SIZE * r)) & 0xff);
      }
    }
    for (int r = 0; r < rows.size(); r++) {
      writeRow(rows.get(r), r < productRows, counts + 2 * r);
    }
    words[references] = size - firstReference;
    return words[references];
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

  private void writeRow(Row row, boolean takesShared, int scaledTerms) {
    int plainTerms = scaledTerms + 1;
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
    write(operandOf[row.target()]);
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
