package io.ecmend.code.clay;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.RepairSet;
import io.ecmend.code.Shorthand;
import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Writes the equations of a grid for one γ, both in stored symbols and in uncoupled ones. */
final class Coupling {
  private final Grid grid;
  private final int gamma;
  private final List<Equation> equations = new ArrayList<>();
  private final List<Equation> definitions = new ArrayList<>();
  private final Map<Equation, Equation> forms = new HashMap<>();

  private Coupling(Grid grid, int gamma) {
    this.grid = grid;
    this.gamma = gamma;
  }

  /** Equation p of layer a is number a·m + p. */
  static Code code(String name, Grid grid, int gamma) {
    Coupling coupling = new Coupling(grid, gamma);
    for (int layer = 0; layer < grid.layers(); layer++) {
      coupling.addLayer(layer);
    }
    List<RepairSet> repairSets = new ArrayList<>();
    for (int block = 0; block < grid.blocks(); block++) {
      repairSets.add(repairSet(grid, block));
    }
    return new Code(
        name,
        grid.dataBlocks(),
        grid.width(),
        grid.layers(),
        coupling.equations,
        repairSets,
        new Shorthand(coupling.definitions, coupling.forms));
  }

  private void addLayer(int layer) {
    Equation[] stored = new Equation[grid.slots()];
    Equation[] named = new Equation[grid.slots()];
    for (int slot = 0; slot < stored.length; slot++) {
      stored[slot] = uncoupled(slot, layer);
      named[slot] = stored[slot].size() < 2 ? stored[slot] : name(stored[slot]);
    }
    for (int power = 0; power < grid.width(); power++) {
      Equation equation = check(stored, power);
      equations.add(equation);
      forms.put(equation, check(named, power));
    }
  }

  /** The paper's U, as a sum of stored symbols. An all-zero slot stores none. */
  private Equation uncoupled(int slot, int layer) {
    Equation.Builder sum = Equation.builder();
    if (slot < grid.blocks()) {
      sum.add(grid.symbol(slot, layer), 1);
    }
    int partner = grid.partner(slot, layer);
    if (partner != slot && partner < grid.blocks()) {
      sum.add(grid.symbol(partner, grid.partnerLayer(slot, layer)), gamma);
    }
    return sum.build();
  }

  /** A new intermediate for a sum, as a sum of one term. */
  private Equation name(Equation sum) {
    int intermediate = grid.blocks() * grid.layers() + definitions.size();
    definitions.add(Equation.builder().add(sum, 1).add(intermediate, 1).build());
    return Equation.builder().add(intermediate, 1).build();
  }

  private static Equation check(Equation[] uncoupled, int power) {
    Equation.Builder sum = Equation.builder();
    for (int slot = 0; slot < uncoupled.length; slot++) {
      sum.add(uncoupled[slot], Gf256.power(2, slot * power));
    }
    return sum.build();
  }

  /** The layers in which the block is coupled with none. */
  private static RepairSet repairSet(Grid grid, int block) {
    int slot = grid.slotOf(block);
    List<Integer> equations = new ArrayList<>();
    for (int layer = 0; layer < grid.layers(); layer++) {
      for (int power = 0; power < grid.width() && grid.partner(slot, layer) == slot; power++) {
        equations.add(layer * grid.width() + power);
      }
    }
    return new RepairSet(block, equations);
  }
}
