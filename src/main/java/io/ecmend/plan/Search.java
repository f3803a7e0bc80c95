package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.RepairSet;
import io.ecmend.code.Subsets;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Looks for the cheapest solution of one request. The full decode settles whether there is any, and
 * stands unless a repair set, a greedy selection or, in a small code, some subset of the equations
 * beats it.
 */
final class Search {
  /** The most subsets of equations that are tried one by one. */
  private static final int MAX_SUBSETS = 1100;

  private final Code code;
  private final Request request;
  private final Solver solver;
  private final List<Equation> useful;
  private Solution best;

  private Search(Code code, Request request, Solver solver, Solution fullDecode) {
    this.code = code;
    this.request = request;
    this.solver = solver;
    this.useful = usefulEquations(code, request);
    this.best = fullDecode;
  }

  static Optional<Solution> cheapest(Code code, Request request) {
    Solver solver = new Solver(code, request);
    Optional<Solution> fullDecode = solver.solveWithSpares(code.equations());
    boolean needsEverything =
        request.wanted().cardinality() == code.parityBlocks() * code.subPackets();
    if (fullDecode.isEmpty() || needsEverything) {
      return fullDecode;
    }
    return Optional.of(new Search(code, request, solver, fullDecode.get()).run());
  }

  private Solution run() {
    boolean advised = false;
    for (BitSet seeds : seeds()) {
      if (trySelection(seeds.stream().mapToObj(useful::get).toList())) {
        advised = true;
      } else if (!advised || !isPlainRepair()) {
        trySelection(new GreedySelection(code, request, useful).extend(seeds));
      }
    }
    trySubsets();
    return best;
  }

  /**
   * Whether one whole block is wanted, and all else is to be paid for: what repair sets are for.
   */
  private boolean isPlainRepair() {
    return request.free().isEmpty()
        && request.wanted().cardinality() == code.subPackets()
        && request.available().cardinality() == code.symbols() - code.subPackets();
  }

  /** Returns whether the equations suffice. */
  private boolean trySelection(List<Equation> selection) {
    Optional<Solution> solution = solver.solve(selection);
    solution.ifPresent(this::offer);
    if (solution.isPresent() && solution.get().equations().size() < selection.size()) {
      solver.solveWithSpares(selection).ifPresent(this::offer);
    }
    return solution.isPresent();
  }

  private void offer(Solution candidate) {
    if (candidate.isCheaperThan(best)) {
      best = candidate;
    }
  }

  /** Each repair set of a wanted block, the first sets of the wanted or all lost blocks, none. */
  private Set<BitSet> seeds() {
    Map<Equation, Integer> positions = new HashMap<>();
    for (int i = 0; i < useful.size(); i++) {
      positions.put(useful.get(i), i);
    }
    BitSet wantedBlocks = code.blocksOf(request.wanted());
    BitSet pendingBlocks = code.blocksOf(Subsets.complement(request.available(), code.symbols()));
    Set<BitSet> seeds = new LinkedHashSet<>();
    BitSet ofWanted = new BitSet();
    BitSet ofLost = new BitSet();
    for (RepairSet set : code.repairSets()) {
      boolean wanted = wantedBlocks.get(set.block());
      boolean first = pendingBlocks.get(set.block());
      if (!wanted && !first) {
        continue;
      }
      BitSet members = new BitSet();
      for (int equation : set.equations()) {
        Integer position = positions.get(code.equations().get(equation));
        if (position != null) {
          members.set(position);
        }
      }
      if (wanted) {
        seeds.add(members);
      }
      if (first) {
        pendingBlocks.clear(set.block());
        ofLost.or(members);
        if (wanted) {
          ofWanted.or(members);
        }
      }
    }
    seeds.addAll(List.of(ofWanted, ofLost, new BitSet()));
    return seeds;
  }

  /** Tries every subset with between as many equations as wanted and as missing symbols. */
  private void trySubsets() {
    int smallest = request.wanted().cardinality();
    int largest = Math.min(useful.size(), code.symbols() - request.available().cardinality());
    BitSet[] missing = useful.stream().map(this::missingSymbols).toArray(BitSet[]::new);
    long budget = MAX_SUBSETS;
    for (int size = smallest; size <= largest; size++) {
      budget -= Subsets.count(useful.size(), size);
      if (budget < 0) {
        return;
      }
      for (BitSet subset : Subsets.ofSize(useful.size(), size)) {
        if (isWorthSolving(subset, missing)) {
          solver.solve(subset.stream().mapToObj(useful::get).toList()).ifPresent(this::offer);
        }
      }
    }
  }

  private BitSet missingSymbols(Equation equation) {
    BitSet missing = new BitSet();
    for (int term = 0; term < equation.size(); term++) {
      missing.set(equation.symbol(term), !request.available().get(equation.symbol(term)));
    }
    return missing;
  }

  /**
   * Whether the equations hold every wanted symbol, and no unwanted missing one just once. An
   * equation that is alone with such a symbol adds nothing to a smaller subset, tried before.
   */
  private boolean isWorthSolving(BitSet subset, BitSet[] missing) {
    BitSet held = new BitSet();
    BitSet heldOnce = new BitSet();
    for (int i = subset.nextSetBit(0); i >= 0; i = subset.nextSetBit(i + 1)) {
      for (int s = missing[i].nextSetBit(0); s >= 0; s = missing[i].nextSetBit(s + 1)) {
        heldOnce.set(s, !held.get(s));
        held.set(s);
      }
    }
    held.and(request.wanted());
    heldOnce.andNot(request.wanted());
    return heldOnce.isEmpty() && held.equals(request.wanted());
  }

  /** Leaves out equations that are alone in holding a missing symbol that nobody wants. */
  private static List<Equation> usefulEquations(Code code, Request request) {
    BitSet unwanted = Subsets.complement(request.available(), code.symbols());
    unwanted.andNot(request.wanted());
    int[] holders = new int[code.symbols()];
    for (Equation equation : code.equations()) {
      for (int term = 0; term < equation.size(); term++) {
        holders[equation.symbol(term)]++;
      }
    }
    List<Equation> useful = new ArrayList<>();
    for (Equation equation : code.equations()) {
      boolean deadEnd = false;
      for (int term = 0; term < equation.size(); term++) {
        deadEnd |= unwanted.get(equation.symbol(term)) && holders[equation.symbol(term)] == 1;
      }
      if (!deadEnd) {
        useful.add(equation);
      }
    }
    return useful;
  }
}
