package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.gf.Echelon;
import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * Extends a set of equations until it determines the wanted symbols, each time by the equation that
 * adds least to read. Started from the lost blocks' repair sets, this is Algorithm 5 of the HashTag
 * paper, for any code.
 */
final class GreedySelection {
  private final Code code;
  private final Request request;
  private final List<Equation> candidates;

  /** Each candidate over the missing symbols, with the selected equations eliminated from it. */
  private final byte[][] residues;

  private final int firstWanted;
  private final int columns;
  private final Echelon span;
  private final List<Equation> selected = new ArrayList<>();

  /** Symbols that another equation can use at no further price. */
  private final BitSet settled;

  GreedySelection(Code code, Request request, List<Equation> candidates) {
    this.code = code;
    this.request = request;
    this.candidates = candidates;
    int[] columnOf = new int[code.symbols()];
    Arrays.fill(columnOf, -1);
    columns = code.symbols() - request.available().cardinality();
    firstWanted = columns - request.wanted().cardinality();
    int nextOther = 0;
    int nextWanted = firstWanted;
    for (int s = code.symbols() - 1; s >= 0; s--) {
      if (!request.available().get(s)) {
        columnOf[s] = request.wanted().get(s) ? nextWanted++ : nextOther++;
      }
    }
    residues = new byte[candidates.size()][];
    for (int i = 0; i < residues.length; i++) {
      residues[i] = candidates.get(i).toRow(columnOf, columns);
    }
    span = new Echelon(columns);
    settled = (BitSet) request.free().clone();
    settled.or(request.wanted());
  }

  /** The seeds, given as positions among the candidates, and then the additions. Call it once. */
  List<Equation> extend(BitSet seeds) {
    for (int i = seeds.nextSetBit(0); i >= 0; i = seeds.nextSetBit(i + 1)) {
      select(i);
    }
    while (!wantedAreDetermined()) {
      int next = cheapestThatHelps();
      if (next < 0) {
        break;
      }
      select(next);
    }
    return selected;
  }

  private boolean wantedAreDetermined() {
    for (int column = firstWanted; column < columns; column++) {
      if (!span.isPivot(column)) {
        return false;
      }
    }
    return true;
  }

  private void select(int candidate) {
    Equation equation = candidates.get(candidate);
    selected.add(equation);
    for (int term = 0; term < equation.size(); term++) {
      settled.set(equation.symbol(term));
    }
    int pivot = span.add(residues[candidate].clone());
    if (pivot >= 0) {
      for (byte[] residue : residues) {
        Gf256.addScaled(residue, span.row(pivot), residue[pivot] & 0xff);
      }
    }
  }

  private int cheapestThatHelps() {
    int[] open = openColumns();
    int best = -1;
    int bestPrice = Integer.MAX_VALUE;
    for (int i = 0; i < residues.length; i++) {
      if (touches(residues[i], open)) {
        int price = price(candidates.get(i));
        if (price < bestPrice) {
          best = i;
          bestPrice = price;
        }
      }
    }
    return best;
  }

  /** The unsolved columns that are wanted, or that the selected equations tie to wanted ones. */
  private int[] openColumns() {
    BitSet open = new BitSet();
    for (int column = firstWanted; column < columns; column++) {
      open.set(column, !span.isPivot(column));
    }
    int[] wanted = open.stream().toArray();
    for (int pivot = 0; pivot < firstWanted; pivot++) {
      if (span.isPivot(pivot) && touches(span.row(pivot), wanted)) {
        byte[] row = span.row(pivot);
        for (int column = pivot + 1; column < firstWanted; column++) {
          if (row[column] != 0) {
            open.set(column);
          }
        }
      }
    }
    return open.stream().toArray();
  }

  private static boolean touches(byte[] row, int[] columns) {
    for (int column : columns) {
      if (row[column] != 0) {
        return true;
      }
    }
    return false;
  }

  /** New reads, counting a new unknown as the k reads that it may take to get rid of it. */
  private int price(Equation equation) {
    int price = 0;
    for (int term = 0; term < equation.size(); term++) {
      int symbol = equation.symbol(term);
      if (!settled.get(symbol)) {
        price += request.available().get(symbol) ? 1 : code.dataBlocks();
      }
    }
    return price;
  }
}
