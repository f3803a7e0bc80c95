package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.gf.Matrices;
import io.ecmend.kernel.Schedule;
import io.ecmend.plan.CoupledGroups.Group;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/** Turns a solution into a sparse schedule, one coupled group at a time. */
final class Scheduler {
  /** What one more row costs a kernel, counted in terms. */
  private static final int ROW_PRICE = 2;

  private final Code code;
  private final BitSet wanted;

  /** The slot of each symbol that is read or already solved, else -1. */
  private final int[] slotOf;

  /** The unknowns of all groups. */
  private final BitSet unknown = new BitSet();

  private final List<Schedule.Row> rows = new ArrayList<>();
  private int temporaries;

  private Scheduler(Code code, BitSet reads, BitSet wanted, List<Group> groups) {
    this.code = code;
    this.wanted = wanted;
    BitSet needed = needed(groups, wanted);
    slotOf = new int[Math.max(code.symbols(), needed.length())];
    Arrays.setAll(slotOf, symbol -> reads.get(symbol) ? symbol : -1);
    groups.forEach(group -> group.unknowns().forEach(unknown::set));
    for (Group group : groups) {
      if (group.unknowns().stream().anyMatch(needed::get)) {
        solve(group, needed);
      }
    }
  }

  static Schedule schedule(Code code, Solution found, BitSet wanted) {
    List<Group> groups = CoupledGroups.of(Unfolding.of(code, found), wanted);
    Scheduler best = new Scheduler(code, found.reads(), wanted, Unfolding.foldWithin(code, groups));
    List<Group> loose =
        Loosening.of(groups, code.symbols() + code.shorthand().definitions().size());
    if (loose.size() > groups.size()) {
      Scheduler other =
          new Scheduler(code, found.reads(), wanted, Unfolding.foldWithin(code, loose));
      best = other.price() < best.price() ? other : best;
    }
    return new Schedule(code.blocks(), code.subPackets(), best.temporaries, best.rows);
  }

  /** The wanted symbols, and those that their groups take from outside, at any remove. */
  private static BitSet needed(List<Group> groups, BitSet wanted) {
    BitSet needed = (BitSet) wanted.clone();
    for (int i = groups.size() - 1; i >= 0; i--) {
      Group group = groups.get(i);
      if (group.unknowns().stream().anyMatch(needed::get)) {
        for (Equation equation : group.equations()) {
          for (int term = 0; term < equation.size(); term++) {
            if (!group.unknowns().contains(equation.symbol(term))) {
              needed.set(equation.symbol(term));
            }
          }
        }
      }
    }
    return needed;
  }

  private int price() {
    return rows.stream().mapToInt(row -> ROW_PRICE + row.size()).sum();
  }

  /**
   * With A the group's coefficients and B those of the known terms, the unknowns are A⁻¹ B known.
   * That runs either as one product or, where the product fills in, as B and then A⁻¹.
   */
  private void solve(Group group, BitSet needed) {
    int[] unknowns = group.unknowns().stream().mapToInt(Integer::intValue).sorted().toArray();
    int[] known = knownSymbols(group);
    byte[][] inverse = Matrices.invert(coefficients(group, unknowns));
    byte[][] knownTerms = coefficients(group, known);

    int[] targets = Arrays.stream(unknowns).filter(needed::get).toArray();
    byte[][] weights = new byte[targets.length][];
    Arrays.setAll(weights, i -> inverse[Arrays.binarySearch(unknowns, targets[i])]);
    byte[][] product = Matrices.multiply(weights, knownTerms);

    int[] sources = Arrays.stream(known).map(symbol -> slotOf[symbol]).toArray();
    byte[][] lastStage = product;
    if (price(knownTerms) + price(weights) < price(product)) {
      int[] syndromes = new int[knownTerms.length];
      for (int i = 0; i < syndromes.length; i++) {
        syndromes[i] = newTemporary();
        rows.add(row(syndromes[i], sources, knownTerms[i]));
      }
      sources = syndromes;
      lastStage = weights;
    }
    for (int i = 0; i < targets.length; i++) {
      slotOf[targets[i]] = wanted.get(targets[i]) ? targets[i] : newTemporary();
      rows.add(row(slotOf[targets[i]], sources, lastStage[i]));
    }
  }

  private int[] knownSymbols(Group group) {
    BitSet known = new BitSet();
    for (Equation equation : group.equations()) {
      for (int term = 0; term < equation.size(); term++) {
        int symbol = equation.symbol(term);
        if (symbol < slotOf.length && slotOf[symbol] >= 0) {
          known.set(symbol);
        } else if (unknown.get(symbol) && !group.unknowns().contains(symbol)) {
          // Only a symbol that is neither read nor solved for may be taken as zero.
          throw new IllegalStateException("symbol " + symbol + " is used before it is solved");
        }
      }
    }
    return known.stream().toArray();
  }

  static byte[][] coefficients(Group group, int[] symbols) {
    byte[][] matrix = new byte[group.equations().size()][symbols.length];
    for (int i = 0; i < matrix.length; i++) {
      for (int j = 0; j < symbols.length; j++) {
        matrix[i][j] = (byte) group.equations().get(i).coefficientOf(symbols[j]);
      }
    }
    return matrix;
  }

  private static int price(byte[][] matrix) {
    int price = ROW_PRICE * matrix.length;
    for (byte[] row : matrix) {
      for (byte coefficient : row) {
        price += coefficient == 0 ? 0 : 1;
      }
    }
    return price;
  }

  private int newTemporary() {
    return code.symbols() + temporaries++;
  }

  /** The row of the non-zero terms. */
  static Schedule.Row row(int target, int[] sources, byte[] coefficients) {
    int[] keptSources = new int[sources.length];
    byte[] keptCoefficients = new byte[sources.length];
    int terms = 0;
    for (int i = 0; i < sources.length; i++) {
      if (coefficients[i] != 0) {
        keptSources[terms] = sources[i];
        keptCoefficients[terms++] = coefficients[i];
      }
    }
    return new Schedule.Row(
        target, Arrays.copyOf(keptSources, terms), Arrays.copyOf(keptCoefficients, terms));
  }
}
