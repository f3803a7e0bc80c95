package io.ecmend.kernel;

import io.ecmend.gf.Gf256;
import io.ecmend.kernel.Schedule.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Puts the terms of a short temporary into the one pass that reads it. The native kernel sums two
 * such terms in a register, as a {@link SharedTerm}, and is spared a store and a load.
 */
final class Inlining {
  private static final int MAX_TERMS = 2;

  /** A reader is written anew for each temporary, which would take long in a wider one. */
  private static final int MAX_SOURCES = 64;

  private static final int UNREAD = -1;
  private static final int READ_OFTEN = -2;

  private Inlining() {}

  /** Takes and returns the passes in an order in which they can run. */
  static List<Pass> of(List<Pass> passes, int firstTemporary, int slots) {
    int[] reader = new int[slots];
    Arrays.fill(reader, UNREAD);
    for (int index = 0; index < passes.size(); index++) {
      for (int slot : passes.get(index).sources()) {
        reader[slot] = reader[slot] == UNREAD ? index : READ_OFTEN;
      }
    }
    Pass[] changed = passes.toArray(new Pass[0]);
    List<Pass> kept = new ArrayList<>();
    for (Pass pass : changed) {
      Row row = pass.rows().get(0);
      int next = reader[row.target()];
      if (pass.rows().size() == 1
          && row.size() <= MAX_TERMS
          && row.target() >= firstTemporary
          && next >= 0
          && changed[next].sources().length < MAX_SOURCES
          && changed[next].productRows() == changed[next].rows().size()) {
        changed[next] = with(changed[next], row);
      } else {
        kept.add(pass);
      }
    }
    return kept;
  }

  private static Pass with(Pass pass, Row inner) {
    List<Row> rows = new ArrayList<>();
    BitSet sources = new BitSet();
    for (Row outer : pass.rows()) {
      Row row = with(outer, inner);
      rows.add(row);
      IntStream.range(0, row.size()).forEach(term -> sources.set(row.source(term)));
    }
    return new Pass(rows, rows.size(), Footprint.members(sources));
  }

  private static Row with(Row outer, Row inner) {
    Map<Integer, Integer> terms = new TreeMap<>();
    for (int term = 0; term < outer.size(); term++) {
      terms.put(outer.source(term), outer.coefficient(term));
    }
    Integer weight = terms.remove(inner.target());
    for (int term = 0; weight != null && term < inner.size(); term++) {
      int product = Gf256.multiply(weight, inner.coefficient(term));
      terms.merge(inner.source(term), product, (a, b) -> a ^ b);
    }
    terms.values().removeIf(coefficient -> coefficient == 0);
    int[] sources = terms.keySet().stream().mapToInt(Integer::intValue).toArray();
    byte[] coefficients = new byte[sources.length];
    int term = 0;
    for (int coefficient : terms.values()) {
      coefficients[term++] = (byte) coefficient;
    }
    return new Row(outer.target(), sources, coefficients);
  }
}
