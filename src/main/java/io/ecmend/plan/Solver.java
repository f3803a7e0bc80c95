package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.gf.Echelon;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;

/** Finds out whether given equations meet a request, and what they need to read for it. */
final class Solver {
  private final Code code;
  private final Request request;

  Solver(Code code, Request request) {
    this.code = code;
    this.request = request;
  }

  /** Solves for the missing symbols with the first equations that help, and ignores the rest. */
  Optional<Solution> solve(List<Equation> equations) {
    return eliminate(equations, false);
  }

  /**
   * Also spends each spare equation on leaving one available symbol unread. With all of a code's
   * equations this is the plain full decode, from the first blocks that suffice.
   */
  Optional<Solution> solveWithSpares(List<Equation> equations) {
    return eliminate(equations, true);
  }

  private Optional<Solution> eliminate(List<Equation> equations, boolean spendSpares) {
    BitSet involved = (BitSet) request.wanted().clone();
    for (Equation equation : equations) {
      for (int term = 0; term < equation.size(); term++) {
        involved.set(equation.symbol(term));
      }
    }
    int[] symbolOf = orderColumns(involved);
    int[] columnOf = new int[code.symbols()];
    int missing = 0;
    for (int column = 0; column < symbolOf.length; column++) {
      columnOf[symbolOf[column]] = column;
      missing += request.available().get(symbolOf[column]) ? 0 : 1;
    }

    Echelon span = new Echelon(symbolOf.length);
    List<Equation> used = new ArrayList<>();
    BitSet unknowns = new BitSet();
    int limit = spendSpares ? symbolOf.length : missing;
    for (Equation equation : equations) {
      int pivot = span.add(equation.toRow(columnOf, symbolOf.length), limit);
      if (pivot >= 0) {
        used.add(equation);
        unknowns.set(symbolOf[pivot]);
      }
    }

    // The wanted columns are the last of the missing ones. If all are pivots, their rows hold no
    // other missing symbol.
    BitSet reads = new BitSet();
    for (int pivot = missing - request.wanted().cardinality(); pivot < missing; pivot++) {
      if (!span.isPivot(pivot)) {
        return Optional.empty();
      }
      byte[] row = span.row(pivot);
      for (int column = missing; column < row.length; column++) {
        if (row[column] != 0) {
          reads.set(symbolOf[column]);
        }
      }
    }
    BitSet paid = (BitSet) reads.clone();
    paid.andNot(request.free());
    return Optional.of(new Solution(used, unknowns, reads, paid.cardinality(), seeks(paid)));
  }

  /**
   * Orders symbols by how much we want them eliminated: missing, wanted, costly, free. Among the
   * costly ones, blocks that would give little come first, so that whole helpers drop out, and
   * later blocks before earlier ones.
   */
  private int[] orderColumns(BitSet involved) {
    int[] share = new int[code.blocks()];
    for (int s = involved.nextSetBit(0); s >= 0; s = involved.nextSetBit(s + 1)) {
      share[code.blockOf(s)]++;
    }
    int last = code.symbols() - 1;
    int[] keys = new int[involved.cardinality()];
    int count = 0;
    for (int s = involved.nextSetBit(0); s >= 0; s = involved.nextSetBit(s + 1)) {
      int rank;
      if (!request.available().get(s)) {
        rank = request.wanted().get(s) ? 1 : 0;
      } else {
        rank = request.free().get(s) ? 2 + code.subPackets() : 1 + share[code.blockOf(s)];
      }
      keys[count++] = rank * code.symbols() + last - s;
    }
    Arrays.sort(keys);
    for (int i = 0; i < keys.length; i++) {
      keys[i] = last - keys[i] % code.symbols();
    }
    return keys;
  }

  private int seeks(BitSet symbols) {
    int runs = 0;
    for (int s = symbols.nextSetBit(0); s >= 0; s = symbols.nextSetBit(s + 1)) {
      if (s % code.subPackets() == 0 || !symbols.get(s - 1)) {
        runs++;
      }
    }
    return runs;
  }
}
