package io.ecmend.kernel;

import io.ecmend.kernel.Schedule.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * Groups the rows of a schedule into passes. The earliest row not yet placed opens a pass, and
 * draws in the rows that could run by then and share the most sources with it.
 */
final class Grouping {
  /** More streams than this in one sweep outrun the processor's prefetchers. */
  private static final int MAX_ROWS = 8;

  private final List<Row> rows;

  /** For each slot, the rows that read it. */
  private final int[][] readers;

  /** For each row, how many of its sources no finished pass has written yet. */
  private final int[] waitingFor;

  /** For each row, how many of its sources the open pass reads. */
  private final int[] shared;

  private final BitSet placed = new BitSet();

  private Grouping(List<Row> rows, int slots) {
    this.rows = rows;
    readers = readers(rows, slots);
    waitingFor = new int[rows.size()];
    shared = new int[rows.size()];
    for (Row row : rows) {
      for (int reader : readers[row.target()]) {
        waitingFor[reader]++;
      }
    }
  }

  /** The passes, in an order in which they can run. */
  static List<Pass> passes(List<Row> rows, int slots) {
    Grouping grouping = new Grouping(rows, slots);
    List<Pass> passes = new ArrayList<>();
    for (int row = 0; row < rows.size(); row = grouping.placed.nextClearBit(row)) {
      passes.add(grouping.passFrom(row));
    }
    return List.copyOf(passes);
  }

  private static int[][] readers(List<Row> rows, int slots) {
    int[] counts = new int[slots];
    for (Row row : rows) {
      for (int term = 0; term < row.size(); term++) {
        counts[row.source(term)]++;
      }
    }
    int[][] readers = new int[slots][];
    for (int slot = 0; slot < slots; slot++) {
      readers[slot] = new int[counts[slot]];
    }
    for (int index = 0; index < rows.size(); index++) {
      Row row = rows.get(index);
      for (int term = 0; term < row.size(); term++) {
        readers[row.source(term)][--counts[row.source(term)]] = index;
      }
    }
    return readers;
  }

  private Pass passFrom(int first) {
    List<Row> members = new ArrayList<>();
    int productRows = 0;
    BitSet sources = new BitSet();
    BitSet candidates = new BitSet();
    Arrays.fill(shared, 0);
    int next = first;
    while (next >= 0 && members.size() < MAX_ROWS) {
      Row row = rows.get(next);
      members.add(row.isXor() ? members.size() : productRows++, row);
      placed.set(next);
      addSources(row, sources, candidates);
      candidates.andNot(placed);
      next = bestOf(candidates, productRows < Pass.MAX_PRODUCT_ROWS);
    }
    for (Row row : members) {
      for (int reader : readers[row.target()]) {
        waitingFor[reader]--;
      }
    }
    return new Pass(List.copyOf(members), productRows, Footprint.members(sources));
  }

  private void addSources(Row row, BitSet sources, BitSet candidates) {
    for (int term = 0; term < row.size(); term++) {
      int slot = row.source(term);
      if (!sources.get(slot)) {
        sources.set(slot);
        for (int reader : readers[slot]) {
          shared[reader]++;
          candidates.set(reader, waitingFor[reader] == 0);
        }
      }
    }
  }

  /** The row that shares the most sources, and more than half of its own; else -1. */
  private int bestOf(BitSet candidates, boolean mayMultiply) {
    int best = -1;
    for (int i = candidates.nextSetBit(0); i >= 0; i = candidates.nextSetBit(i + 1)) {
      Row row = rows.get(i);
      if (2 * shared[i] > row.size()
          && (best < 0 || shared[i] > shared[best])
          && (mayMultiply || row.isXor())) {
        best = i;
      }
    }
    return best;
  }
}
