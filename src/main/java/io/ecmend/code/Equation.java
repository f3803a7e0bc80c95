package io.ecmend.code;

import io.ecmend.gf.Gf256;
import java.util.Arrays;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A check equation: the sum of coefficient × symbol over its terms is zero in every codeword. */
public final class Equation {
  private final int[] symbols;
  private final byte[] coefficients;

  private Equation(Map<Integer, Integer> terms) {
    symbols = new int[terms.size()];
    coefficients = new byte[terms.size()];
    int term = 0;
    for (Map.Entry<Integer, Integer> entry : terms.entrySet()) {
      symbols[term] = entry.getKey();
      coefficients[term++] = entry.getValue().byteValue();
    }
  }

  /** Starts an equation with no terms. */
  public static Builder builder() {
    return new Builder();
  }

  /** The number of terms. They are ordered by symbol, and none is zero. */
  public int size() {
    return symbols.length;
  }

  /** The symbol of a term. */
  public int symbol(int term) {
    return symbols[term];
  }

  /** The coefficient of a term, from 1 to 255. */
  public int coefficient(int term) {
    return coefficients[term] & 0xff;
  }

  /** The coefficient of a symbol, or 0 if the equation does not hold it. */
  public int coefficientOf(int symbol) {
    int term = Arrays.binarySearch(symbols, symbol);
    return term < 0 ? 0 : coefficient(term);
  }

  /**
   * The equation as a dense row.
   *
   * @param columnOf each symbol's column, or -1 to leave the symbol out
   */
  public byte[] toRow(int[] columnOf, int columns) {
    byte[] row = new byte[columns];
    for (int term = 0; term < symbols.length; term++) {
      int column = columnOf[symbols[term]];
      if (column >= 0) {
        row[column] = coefficients[term];
      }
    }
    return row;
  }

  /** This equation of a scalar code, applied to one sub-packet of every block of a vector code. */
  public Equation atSubPacket(int subPacket, int subPackets) {
    Builder moved = builder();
    for (int term = 0; term < size(); term++) {
      moved.add(symbols[term] * subPackets + subPacket, coefficient(term));
    }
    return moved.build();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Equation that
        && Arrays.equals(symbols, that.symbols)
        && Arrays.equals(coefficients, that.coefficients);
  }

  @Override
  public int hashCode() {
    return 31 * Arrays.hashCode(symbols) + Arrays.hashCode(coefficients);
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(" + ", "", " = 0");
    for (int term = 0; term < size(); term++) {
      text.add(coefficient(term) + "*s" + symbols[term]);
    }
    return text.toString();
  }

  /** Collects terms. Those of one symbol add up, and may cancel. */
  public static final class Builder {
    private final Map<Integer, Integer> terms = new TreeMap<>();

    private Builder() {}

    /** Adds coefficient × symbol. */
    public Builder add(int symbol, int coefficient) {
      if (symbol < 0 || coefficient < 0 || coefficient > 255) {
        throw new IllegalArgumentException("bad term " + coefficient + "*s" + symbol);
      }
      int sum = terms.getOrDefault(symbol, 0) ^ coefficient;
      if (sum == 0) {
        terms.remove(symbol);
      } else {
        terms.put(symbol, sum);
      }
      return this;
    }

    /** Adds factor × each term of another equation. */
    public Builder add(Equation other, int factor) {
      for (int term = 0; term < other.size(); term++) {
        add(other.symbol(term), Gf256.multiply(other.coefficient(term), factor));
      }
      return this;
    }

    /** The equation so far. */
    public Equation build() {
      return new Equation(terms);
    }
  }
}
