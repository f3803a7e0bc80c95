package io.ecmend.code;

import io.ecmend.gf.Echelon;
import java.util.Arrays;
import java.util.BitSet;

/** Which loss patterns a code survives, by the rank of its equations. */
public final class Recoverability {
  private Recoverability() {}

  /** Whether the other blocks determine all of these. */
  public static boolean isRecoverable(Code code, BitSet lostBlocks) {
    if (lostBlocks.cardinality() > code.parityBlocks()) {
      return false;
    }
    int[] columnOf = new int[code.symbols()];
    Arrays.fill(columnOf, -1);
    int columns = 0;
    // Parity first: a parity symbol that only one equation holds is eliminated without fill-in.
    BitSet lost = code.symbolsOf(lostBlocks);
    for (int s = lost.length() - 1; s >= 0; s = lost.previousSetBit(s - 1)) {
      columnOf[s] = columns++;
    }
    Echelon span = new Echelon(columns);
    for (Equation equation : code.equations()) {
      if (span.rank() == columns) {
        break;
      }
      span.add(equation.toRow(columnOf, columns));
    }
    return span.rank() == columns;
  }

  /** How many of the patterns with this many lost blocks are recoverable. Tries them all. */
  public static long countRecoverable(Code code, int losses) {
    long count = 0;
    for (BitSet lost : Subsets.ofSize(code.blocks(), losses)) {
      if (isRecoverable(code, lost)) {
        count++;
      }
    }
    return count;
  }

  /** The largest number of losses that the code always survives. Tries all patterns. */
  public static int tolerance(Code code) {
    for (int losses = 1; losses <= code.parityBlocks(); losses++) {
      for (BitSet lost : Subsets.ofSize(code.blocks(), losses)) {
        if (!isRecoverable(code, lost)) {
          return losses - 1;
        }
      }
    }
    return code.parityBlocks();
  }
}
