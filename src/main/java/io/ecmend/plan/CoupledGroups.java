package io.ecmend.plan;

import io.ecmend.code.Equation;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;

/**
 * Splits a square system into the smallest groups of unknowns that must be solved together: it
 * matches each unknown to an equation, then finds the strongly connected components (Tarjan).
 */
final class CoupledGroups {
  /**
   * Unknowns, and as many equations that hold no other unknown but those of earlier groups. As this
   * class makes them, each equation holds the unknown in its place.
   */
  record Group(List<Integer> unknowns, List<Equation> equations) {}

  private final Solution system;
  private final int[] equationOf;
  private final int[] visitOrder;
  private final BitSet grouped = new BitSet();
  private final Deque<Integer> stack = new ArrayDeque<>();
  private final List<Group> groups = new ArrayList<>();
  private int visits;

  private CoupledGroups(Solution system) {
    this.system = system;
    equationOf = new int[system.unknowns().length()];
    visitOrder = new int[equationOf.length];
    Arrays.fill(equationOf, -1);
  }

  /** The groups on which the wanted unknowns depend, in an order in which they can be solved. */
  static List<Group> of(Solution system, BitSet wanted) {
    CoupledGroups splitter = new CoupledGroups(system);
    for (int equation = 0; equation < system.equations().size(); equation++) {
      if (!splitter.match(equation, new BitSet())) {
        throw new IllegalStateException("the planned system is singular");
      }
    }
    for (int s = wanted.nextSetBit(0); s >= 0; s = wanted.nextSetBit(s + 1)) {
      if (splitter.visitOrder[s] == 0) {
        splitter.visit(s);
      }
    }
    return splitter.groups;
  }

  private boolean match(int position, BitSet tried) {
    Equation equation = system.equations().get(position);
    for (int term = equation.size() - 1; term >= 0; term--) {
      int symbol = equation.symbol(term);
      if (system.unknowns().get(symbol) && equationOf[symbol] < 0) {
        equationOf[symbol] = position;
        return true;
      }
    }
    for (int term = 0; term < equation.size(); term++) {
      int symbol = equation.symbol(term);
      if (system.unknowns().get(symbol) && !tried.get(symbol)) {
        tried.set(symbol);
        if (match(equationOf[symbol], tried)) {
          equationOf[symbol] = position;
          return true;
        }
      }
    }
    return false;
  }

  /** Returns the earliest visit, among unknowns not yet in a group, that this one depends on. */
  private int visit(int unknown) {
    visitOrder[unknown] = ++visits;
    stack.push(unknown);
    int earliest = visitOrder[unknown];
    Equation equation = system.equations().get(equationOf[unknown]);
    for (int term = 0; term < equation.size(); term++) {
      int other = equation.symbol(term);
      if (system.unknowns().get(other) && !grouped.get(other)) {
        earliest = Math.min(earliest, visitOrder[other] == 0 ? visit(other) : visitOrder[other]);
      }
    }
    if (earliest == visitOrder[unknown]) {
      Group group = new Group(new ArrayList<>(), new ArrayList<>());
      while (!grouped.get(unknown)) {
        int member = stack.pop();
        grouped.set(member);
        group.unknowns().add(member);
        group.equations().add(system.equations().get(equationOf[member]));
      }
      groups.add(group);
    }
    return earliest;
  }
}
