package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.Subsets;
import io.ecmend.gf.Echelon;
import io.ecmend.kernel.Schedule;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/** Finds all that a code's equations say about some symbols alone. */
final class Checks {
  private Checks() {}

  /** See {@link Planner#checks(BitSet)}. */
  static Schedule among(Code code, BitSet symbols) {
    BitSet others = Subsets.complement(symbols, code.symbols());
    int[] symbolOf = IntStream.concat(others.stream(), symbols.stream()).toArray();
    int[] columnOf = new int[symbolOf.length];
    for (int column = 0; column < symbolOf.length; column++) {
      columnOf[symbolOf[column]] = column;
    }
    Echelon span = new Echelon(symbolOf.length);
    List<Schedule.Row> rows = new ArrayList<>();
    for (Equation equation : code.equations()) {
      byte[] row = equation.toRow(columnOf, symbolOf.length);
      if (span.add(row, others.cardinality()) < 0) {
        Schedule.Row check = Scheduler.row(code.symbols() + rows.size(), symbolOf, row);
        if (check.size() > 0) {
          rows.add(check);
        }
      }
    }
    int extraBlocks = (rows.size() + code.subPackets() - 1) / code.subPackets();
    return new Schedule(code.blocks() + extraBlocks, code.subPackets(), 0, rows);
  }
}
