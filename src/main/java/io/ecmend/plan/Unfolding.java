package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.Shorthand;
import java.util.ArrayList;
import java.util.BitSet;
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

  private static boolean holdsAny(Equation equation, BitSet symbols) {
    for (int term = 0; term < equation.size(); term++) {
      if (symbols.get(equation.symbol(term))) {
        return true;
      }
    }
    return false;
  }
}
