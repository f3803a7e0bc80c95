package io.ecmend.kernel;

import io.ecmend.kernel.Schedule.Row;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;

/**
 * Orders passes so that temporaries are short-lived. Once a pass has made one, its readers come
 * next, with whatever else they need.
 */
final class Ordering {
  private final List<Pass> passes;

  /** For each slot, the pass that writes it, or -1. */
  private final int[] writer;

  /** For each pass, those that read its temporaries. */
  private final List<List<Integer>> readers = new ArrayList<>();

  /** For each pass, how many of its first sources are known to be there. */
  private final int[] ready;

  private final BitSet placed = new BitSet();
  private final List<Pass> ordered = new ArrayList<>();

  private Ordering(List<Pass> passes, int firstTemporary, int slots) {
    this.passes = passes;
    ready = new int[passes.size()];
    writer = new int[slots];
    Arrays.fill(writer, -1);
    for (int index = 0; index < passes.size(); index++) {
      readers.add(new ArrayList<>());
      for (int slot : passes.get(index).sources()) {
        if (slot >= firstTemporary) {
          readers.get(writer[slot]).add(index);
        }
      }
      for (Row row : passes.get(index).rows()) {
        writer[row.target()] = index;
      }
    }
  }

  /** Takes and returns the passes in an order in which they can run. */
  static List<Pass> of(List<Pass> passes, int firstTemporary, int slots) {
    Ordering ordering = new Ordering(passes, firstTemporary, slots);
    for (int first = 0; first < passes.size(); first = ordering.placed.nextClearBit(first)) {
      ordering.placeFrom(first);
    }
    return List.copyOf(ordering.ordered);
  }

  private void placeFrom(int first) {
    Deque<Integer> due = new ArrayDeque<>(List.of(first));
    while (!due.isEmpty()) {
      int next = due.getFirst();
      int missing = missingFor(next);
      if (placed.get(next)) {
        due.removeFirst();
      } else if (missing >= 0) {
        due.addFirst(missing);
      } else {
        placed.set(next);
        ordered.add(passes.get(next));
        for (int reader : readers.get(next)) {
          if (missingFor(reader) < 0) {
            due.addFirst(reader);
          } else {
            due.addLast(reader);
          }
        }
      }
    }
  }

  /** A pass that must come before this one and has not, or -1. */
  private int missingFor(int pass) {
    int[] sources = passes.get(pass).sources();
    for (; ready[pass] < sources.length; ready[pass]++) {
      int earlier = writer[sources[ready[pass]]];
      if (earlier >= 0 && !placed.get(earlier)) {
        return earlier;
      }
    }
    return -1;
  }
}
