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

  private final List<Schedule.Row> rows = new ArrayList<>();
  private int temporaries;

  private Scheduler(Code code, BitSet reads, BitSet wanted) {
    this.code = code;
    this.wanted = wanted;
    slotOf = new int[code.symbols() + code.shorthand().definitions().size()];
    Arrays.setAll(slotOf, symbol -> reads.get(symbol) ? symbol : -1);
  }

  static Schedule schedule(Code code, Solution found, BitSet wanted) {
    Solution solution = Unfolding.of(code, found);
    List<Group> groups = CoupledGroups.of(solution, wanted);
    BitSet needed = (BitSet) wanted.clone();
    for (Group group : groups) {
      for (Equation equation : group.equations()) {
        for (int term = 0; term < equation.size(); term++) {
          int symbol = equation.symbol(term);
          if (solution.unknowns().get(symbol) && !group.unknowns().contains(symbol)) {
            needed.set(symbol);
          }
        }
      }
    }
    Scheduler scheduler = new Scheduler(code, solution.reads(), wanted);
    for (Group group : groups) {
      scheduler.solve(group, needed);
    }
    return new Schedule(code.blocks(), code.subPackets(), scheduler.temporaries, scheduler.rows);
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
        if (slotOf[equation.symbol(term)] >= 0) {
          known.set(equation.symbol(term));
        }
      }
    }
    return known.stream().toArray();
  }

  private static byte[][] coefficients(Group group, int[] symbols) {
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
