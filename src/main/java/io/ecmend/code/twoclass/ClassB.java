package io.ecmend.code.twoclass;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Chooses the data symbols that each Class B parity symbol sums up: k sums for each parity, in
 * order. The paper's heuristic leaves choices open; how this class settles them is stored format.
 */
final class ClassB {
  private final DataArray array;

  /** The paper's matrix A: the fewest further reads that give a symbol from the sums so far. */
  private final int[] cost;

  /** The symbols in the parity being built, which holds each at most once. */
  private final BitSet used = new BitSet();

  private ClassB(DataArray array) {
    this.array = array;
    this.cost = new int[array.size() * array.size()];
    Arrays.fill(cost, Integer.MAX_VALUE);
  }

  /** Construction 1. */
  static List<BitSet> byFormula(DataArray array, int parities) {
    List<BitSet> sums = new ArrayList<>();
    for (int parity = 0; parity < parities; parity++) {
      sums.addAll(formula(array, parity));
    }
    return sums;
  }

  /** Construction 2: the paper's Algorithm 1. */
  static List<BitSet> byHeuristic(DataArray array, int parities) {
    ClassB heuristic = new ClassB(array);
    List<BitSet> sums = new ArrayList<>();
    for (int parity = 0; parity < parities; parity++) {
      boolean formulaPairsMirrors = parity <= array.size() / 2 - array.piggybacks() - 2;
      List<BitSet> next =
          formulaPairsMirrors
              ? formula(array, parity)
              : heuristic.construct(array.leftCount() - parity);
      next.forEach(heuristic::updateCosts);
      sums.addAll(next);
    }
    return sums;
  }

  /** The paper's equation 4. */
  private static List<BitSet> formula(DataArray array, int parity) {
    List<BitSet> sums = new ArrayList<>();
    for (int row = 0; row < array.size(); row++) {
      BitSet sum = new BitSet();
      sum.set(array.leftInColumn(row).get(parity));
      array.leftInRow(row).subList(0, array.leftCount() - parity - 1).forEach(sum::set);
      sums.add(sum);
    }
    return sums;
  }

  private void updateCosts(BitSet sum) {
    sum.stream().forEach(symbol -> cost[symbol] = Math.min(cost[symbol], array.reads(symbol, sum)));
  }

  /** One parity whose sums have at most {@code terms} terms, the paper's ρ. */
  private List<BitSet> construct(int terms) {
    used.clear();
    List<BitSet> sums = new ArrayList<>();
    if (terms == 1) {
      while (sums.size() < array.size()) {
        sums.add(take(new BitSet(), dearest(unusedAnywhere()).get(0)));
      }
      return sums;
    }
    // At least 2k symbols are left to Class B and a start takes two at most, so this ends.
    for (int column = 0; sums.size() < array.size(); column = (column + 1) % array.size()) {
      List<Integer> heads = lastFirst(dearest(unused(array.leftInColumn(column))));
      if (!heads.isEmpty()) {
        sums.add(start(column, heads));
      }
    }
    for (int term = 2; term < terms; term++) {
      for (int row = 0; row < array.size(); row++) {
        BitSet sum = sums.get(row);
        extension(sum, row).ifPresent(symbol -> take(sum, symbol));
      }
    }
    return sums;
  }

  /** Algorithm 2, lines 1 to 19. Mirror images are best: each is read for the other's repair. */
  private BitSet start(int column, List<Integer> heads) {
    List<Integer> partners = unused(array.leftInRow(column));
    for (int head : heads) {
      int mirror = array.mirror(head);
      if (partners.contains(mirror) && cost[mirror] > 1) {
        return take(take(new BitSet(), head), mirror);
      }
    }
    BitSet sum = take(new BitSet(), heads.get(0));
    firstThatGains(lastFirst(dearest(partners)), sum).ifPresent(partner -> take(sum, partner));
    return sum;
  }

  /** Algorithm 2, lines 21 to 43. */
  private Optional<Integer> extension(BitSet sum, int row) {
    List<Integer> inRow = dearest(unused(array.leftInRow(row)));
    if (!inRow.isEmpty()) {
      return firstThatGains(inRow, sum);
    }
    List<Integer> anywhere = unusedAnywhere();
    return anywhere.stream()
        .filter(symbol -> cost[symbol] > 1 && isReadAnyway(symbol, sum))
        .findFirst()
        .or(() -> anywhere.stream().findFirst());
  }

  /** Whether the repair of some term of the sum reads this symbol's row in any case. */
  private boolean isReadAnyway(int symbol, BitSet sum) {
    return sum.stream()
        .anyMatch(
            term ->
                array.column(term) == array.row(symbol) && array.row(term) != array.column(symbol));
  }

  /** The first candidate that would be cheaper to repair if it joined the sum. */
  private Optional<Integer> firstThatGains(List<Integer> candidates, BitSet sum) {
    return candidates.stream()
        .filter(symbol -> array.reads(symbol, sum) + 1 < cost[symbol])
        .findFirst();
  }

  private BitSet take(BitSet sum, int symbol) {
    sum.set(symbol);
    used.set(symbol);
    return sum;
  }

  /** The paper's Ψ. */
  private List<Integer> dearest(List<Integer> symbols) {
    int most = symbols.stream().mapToInt(symbol -> cost[symbol]).max().orElse(0);
    return symbols.stream().filter(symbol -> cost[symbol] == most).toList();
  }

  /** With sums started from the far ends, every code of the paper's Table III meets its figure. */
  private static List<Integer> lastFirst(List<Integer> symbols) {
    List<Integer> reversed = new ArrayList<>(symbols);
    Collections.reverse(reversed);
    return reversed;
  }

  private List<Integer> unused(List<Integer> symbols) {
    return symbols.stream().filter(symbol -> !used.get(symbol)).toList();
  }

  private List<Integer> unusedAnywhere() {
    return IntStream.range(0, array.size())
        .boxed()
        .flatMap(row -> unused(array.leftInRow(row)).stream())
        .toList();
  }
}
