package io.ecmend.code;

import java.util.List;
import java.util.Map;

/**
 * A sparser way to write some of a code's equations, through intermediate values that are stored
 * nowhere. Intermediate i is numbered {@code code.symbols() + i}. Like a {@link RepairSet} it is
 * advice: it changes how a plan computes, and never what.
 *
 * @param definitions for each intermediate, an equation of stored symbols and itself, with the
 *     coefficient 1
 * @param forms for an equation of the code, the same sum with intermediates in it
 */
public record Shorthand(List<Equation> definitions, Map<Equation, Equation> forms) {
  /** For a code whose equations are as sparse as they get. */
  public static final Shorthand NONE = new Shorthand(List.of(), Map.of());

  /** Copies both. */
  public Shorthand {
    definitions = List.copyOf(definitions);
    forms = Map.copyOf(forms);
  }
}
