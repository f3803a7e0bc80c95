package io.ecmend.plan;

import io.ecmend.code.Equation;
import io.ecmend.gf.Matrices;
import io.ecmend.plan.CoupledGroups.Group;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Splits a large group that only a few unknowns hold together. Equations over the same symbols, as
 * the checks of one layer are, can be combined at no cost until each holds just one of the unknowns
 * that they were matched with. Their known terms become new intermediates, and what remains falls
 * into a small core and single unknowns.
 */
final class Loosening {
  private final List<Group> groups = new ArrayList<>();
  private int nextSymbol;

  private Loosening(int firstFreeSymbol) {
    nextSymbol = firstFreeSymbol;
  }

  /** Takes groups as {@link CoupledGroups} makes them, and keeps their order. */
  static List<Group> of(List<Group> groups, int firstFreeSymbol) {
    Loosening loosening = new Loosening(firstFreeSymbol);
    for (Group group : groups) {
      if (group.unknowns().size() > 2) {
        loosening.split(group);
      } else {
        loosening.groups.add(group);
      }
    }
    return loosening.groups;
  }

  private void split(Group group) {
    Map<List<Integer>, Group> bySymbols = new LinkedHashMap<>();
    for (int i = 0; i < group.unknowns().size(); i++) {
      Equation equation = group.equations().get(i);
      Group alike =
          bySymbols.computeIfAbsent(
              IntStream.range(0, equation.size()).mapToObj(equation::symbol).toList(),
              symbols -> new Group(new ArrayList<>(), new ArrayList<>()));
      alike.unknowns().add(group.unknowns().get(i));
      alike.equations().add(equation);
    }
    if (bySymbols.size() == 1 || bySymbols.size() == group.unknowns().size()) {
      groups.add(group);
      return;
    }
    BitSet unknowns = new BitSet();
    group.unknowns().forEach(unknowns::set);
    List<Equation> loose = new ArrayList<>();
    for (Group alike : bySymbols.values()) {
      for (Equation equation : separated(alike)) {
        loose.add(alike.unknowns().size() > 1 ? withOneKnown(equation, unknowns) : equation);
      }
    }
    groups.addAll(CoupledGroups.of(new Solution(loose, unknowns, new BitSet(), 0, 0), unknowns));
  }

  /** Sums of the equations with one of their unknowns in each, if there are such. */
  private static List<Equation> separated(Group alike) {
    int[] unknowns = alike.unknowns().stream().mapToInt(Integer::intValue).toArray();
    byte[][] matrix = Scheduler.coefficients(alike, unknowns);
    if (Matrices.rank(matrix) < matrix.length) {
      return alike.equations();
    }
    return Arrays.stream(Matrices.invert(matrix))
        .map(
            weights -> {
              Equation.Builder sum = Equation.builder();
              for (int i = 0; i < weights.length; i++) {
                sum.add(alike.equations().get(i), weights[i] & 0xff);
              }
              return sum.build();
            })
        .toList();
  }

  /** Puts an intermediate in the place of the known terms, and gives that a group of its own. */
  private Equation withOneKnown(Equation equation, BitSet unknowns) {
    int intermediate = nextSymbol++;
    Equation.Builder definition = Equation.builder().add(intermediate, 1);
    Equation.Builder rest = Equation.builder().add(intermediate, 1);
    for (int term = 0; term < equation.size(); term++) {
      int symbol = equation.symbol(term);
      (unknowns.get(symbol) ? rest : definition).add(symbol, equation.coefficient(term));
    }
    groups.add(new Group(List.of(intermediate), List.of(definition.build())));
    return rest.build();
  }
}
