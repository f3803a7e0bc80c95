package io.ecmend.code.twoclass;

import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The data of a two-class code as a square: a row is a sub-packet, a column a block. The repair of
 * block j reads row j, which with Class A gives the symbols in rows j to j + τ of the block. The
 * others are left to Class B.
 *
 * @param size the paper's k
 * @param piggybacks the paper's τ
 */
record DataArray(int size, int piggybacks) {
  /** The paper's d(row, column). Both wrap around. */
  int symbol(int row, int column) {
    return column % size * size + row % size;
  }

  int row(int symbol) {
    return symbol % size;
  }

  int column(int symbol) {
    return symbol / size;
  }

  /** The symbol mirrored in the diagonal. */
  int mirror(int symbol) {
    return symbol(/* row= */ column(symbol), /* column= */ row(symbol));
  }

  /** How many symbols of each column, and so of each row, are left to Class B. */
  int leftCount() {
    return size - piggybacks - 1;
  }

  /** The paper's Q: the symbols of a column that are left to Class B. */
  List<Integer> leftInColumn(int column) {
    return IntStream.range(piggybacks + 1, size)
        .mapToObj(offset -> symbol(column + offset, column))
        .toList();
  }

  /** The paper's X: the symbols of a row that are left to Class B. */
  List<Integer> leftInRow(int row) {
    return IntStream.rangeClosed(1, leftCount())
        .mapToObj(offset -> symbol(row, row + offset))
        .toList();
  }

  /** The paper's read(d, p): the further reads that it takes to get a symbol out of a sum. */
  int reads(int symbol, BitSet sum) {
    return (int) sum.stream().filter(term -> row(term) != column(symbol)).count();
  }
}
