package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.Shorthand;
import io.ecmend.plan.CoupledGroups.Group;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;

/** Rewrites a solution in its code's {@link Shorthand}, so that it falls into smaller groups. */
final class Unfolding {
  private Unfolding() {}

  /**
   * The same system, with one more unknown and one more equation for each intermediate that holds
   * an unknown. Storing the others and loading them again would cost more than it saves.
   */
  static Solution of(Code code, Solution solution) {
    Shorthand shorthand = code.shorthand();
    if (shorthand.forms().isEmpty()) {
      return solution;
    }
    List<Equation> equations = new ArrayList<>();
    BitSet unknowns = (BitSet) solution.unknowns().clone();
    for (Equation equation : solution.equations()) {
      Equation form = shorthand.forms().getOrDefault(equation, equation);
      Equation.Builder kept = Equation.builder().add(form, 1);
      for (int term = 0; term < form.size(); term++) {
        int symbol = form.symbol(term);
        if (symbol < code.symbols() || unknowns.get(symbol)) {
          continue;
        }
        Equation definition = shorthand.definitions().get(symbol - code.symbols());
        if (holdsAny(definition, solution.unknowns())) {
          unknowns.set(symbol);
          equations.add(definition);
        } else {
          kept.add(definition, form.coefficient(term));
        }
      }
      equations.add(kept.build());
    }
    return new Solution(equations, unknowns, solution.reads(), solution.cost(), solution.seeks());
  }

  /**
   * An intermediate that falls into one group with its own definition has split nothing, and only
   * makes that group's dense inverse larger. This takes such out again. One that a later group
   * reads gets a group of its own.
   */
  static List<Group> foldWithin(Code code, List<Group> groups) {
    List<Group> folded = new ArrayList<>();
    BitSet readLater = new BitSet();
    for (int i = groups.size() - 1; i >= 0; i--) {
      List<Integer> unknowns = new ArrayList<>(groups.get(i).unknowns());
      List<Equation> equations = new ArrayList<>(groups.get(i).equations());
      for (int symbol : groups.get(i).unknowns()) {
        if (symbol < code.symbols() || unknowns.size() == 1) {
          continue;
        }
        Equation definition = code.shorthand().definitions().get(symbol - code.symbols());
        if (equations.remove(definition)) {
          unknowns.remove(Integer.valueOf(symbol));
          equations.replaceAll(
              equation ->
                  Equation.builder()
                      .add(equation, 1)
                      .add(definition, equation.coefficientOf(symbol))
                      .build());
          if (readLater.get(symbol)) {
            folded.add(new Group(List.of(symbol), List.of(definition)));
          }
        }
      }
      folded.add(new Group(unknowns, equations));
      for (Equation equation : equations) {
        for (int term = 0; term < equation.size(); term++) {
          readLater.set(equation.symbol(term));
        }
      }
    }
    Collections.reverse(folded);
    return folded;
  }

  private static boolean holdsAny(Equation equation, BitSet symbols) {
    for (int term = 0; term < equation.size(); term++) {
      if (symbols.get(equation.symbol(term))) {
        return true;
      }
    }
    return false;
  }
}
