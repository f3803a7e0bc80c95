package io.ecmend.kernel;

import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What a pass loads once and multiplies for all its product rows: slot + weight × other. Two
 * sources whose coefficients differ only by a factor are summed first, as a coupled code's are.
 * That takes one product in place of one for each row, and no scratch memory.
 *
 * @param weight 0 for a single source
 * @param column a byte for the coefficient in each product row
 */
record SharedTerm(int slot, int other, int weight, int column) {
  /** The terms of the sources whose columns are not zero, the pairs first. */
  static List<SharedTerm> of(Pass pass, int[] columnOf) {
    boolean dense = pass.productRows() == pass.rows().size();
    List<SharedTerm> terms = new ArrayList<>();
    Map<Integer, Integer> unpaired = new HashMap<>();
    for (int slot : pass.sources()) {
      int column = columnOf[slot];
      dense &= column != 0;
      if (column != 0) {
        int direction = scale(column, Gf256.inverse(lead(column)));
        Integer place = unpaired.remove(direction);
        if (place == null) {
          unpaired.put(direction, terms.size());
          terms.add(new SharedTerm(slot, slot, 0, column));
        } else {
          SharedTerm first = terms.get(place);
          terms.set(
              place,
              sum(column) == 1
                  ? pair(slot, column, first.slot, first.column)
                  : pair(first.slot, first.column, slot, column));
        }
      }
    }
    if (dense && isNearlyBalanced(terms)) {
      terms.replaceAll(SharedTerm::balanced);
    }
    terms.sort(Comparator.comparing(term -> !term.isPair()));
    return terms;
  }

  private static SharedTerm pair(int slot, int column, int other, int otherColumn) {
    int weight = Gf256.multiply(lead(otherColumn), Gf256.inverse(lead(column)));
    return new SharedTerm(slot, other, weight, column);
  }

  boolean isPair() {
    return weight != 0;
  }

  /**
   * Where each term's coefficients add up to 1, the kernel gets the last row by XOR. A few single
   * sources that spoil that are worth a product each to put right.
   */
  private static boolean isNearlyBalanced(List<SharedTerm> terms) {
    int spoilers = 0;
    for (SharedTerm term : terms) {
      int sum = sum(term.column);
      if (sum == 0 || (sum != 1 && term.isPair())) {
        return false;
      }
      spoilers += sum == 1 ? 0 : 1;
    }
    return 3 * spoilers <= terms.size();
  }

  /** A source that is paired with itself is multiplied by 1 + weight. */
  private SharedTerm balanced() {
    int sum = sum(column);
    return sum == 1 ? this : new SharedTerm(slot, slot, sum ^ 1, scale(column, Gf256.inverse(sum)));
  }

  /** The first coefficient that is not zero. */
  private static int lead(int column) {
    return (column >>> (Integer.numberOfTrailingZeros(column) & -Byte.SIZE)) & 0xff;
  }

  private static int sum(int column) {
    return (column ^ (column >>> 8) ^ (column >>> 16) ^ (column >>> 24)) & 0xff;
  }

  private static int scale(int column, int factor) {
    int scaled = 0;
    for (int shift = 0; shift < Integer.SIZE; shift += Byte.SIZE) {
      scaled |= Gf256.multiply((column >>> shift) & 0xff, factor) << shift;
    }
    return scaled;
  }
}
