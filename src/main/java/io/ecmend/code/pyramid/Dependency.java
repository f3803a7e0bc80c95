package io.ecmend.code.pyramid;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.RepairSet;
import io.ecmend.code.Subsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/** Which data blocks each parity is computed from: the paper's coding dependency. */
public final class Dependency {
  private final int dataBlocks;
  private final List<BitSet> groups;

  /**
   * Any dependency. Groups may overlap.
   *
   * @param groups for each parity in order, its data blocks
   */
  public Dependency(int dataBlocks, List<BitSet> groups) {
    Code.checkShape(dataBlocks, groups.size(), 1);
    this.dataBlocks = dataBlocks;
    this.groups = groups.stream().map(group -> (BitSet) group.clone()).toList();
    BitSet uncovered = Subsets.range(0, dataBlocks);
    for (BitSet group : this.groups) {
      if (group.isEmpty() || group.length() > dataBlocks) {
        throw new IllegalArgumentException(
            "a parity needs some of the data blocks 0 to %s, but has %s"
                .formatted(dataBlocks - 1, group));
      }
      uncovered.andNot(group);
    }
    if (!uncovered.isEmpty()) {
      throw new IllegalArgumentException("no parity covers the data blocks " + uncovered);
    }
  }

  /**
   * Nested groups. The global parities come first, then each level group by group.
   *
   * @param levels from the largest groups to the smallest; each splits the groups of the one before
   */
  public static Dependency nested(int globalParities, List<Level> levels) {
    if (levels.isEmpty() || globalParities < 0 || globalParities > Code.MAX_BLOCKS) {
      throw new IllegalArgumentException(
          "a pyramid needs a level and 0 to %s global parities, but has %s and %s"
              .formatted(Code.MAX_BLOCKS, levels.size(), globalParities));
    }
    int dataBlocks = levels.get(0).dataBlocks();
    List<BitSet> groups =
        new ArrayList<>(Collections.nCopies(globalParities, Subsets.range(0, dataBlocks)));
    Level above = levels.get(0);
    for (Level level : levels) {
      if (level.dataBlocks() != dataBlocks || !level.ends().containsAll(above.ends())) {
        throw new IllegalArgumentException(
            "each level must split the groups of the one before, but %s follows %s"
                .formatted(level.groupSizes(), above.groupSizes()));
      }
      for (BitSet group : level.groups()) {
        groups.addAll(Collections.nCopies(level.paritiesPerGroup(), group));
      }
      above = level;
    }
    return new Dependency(dataBlocks, groups);
  }

  /**
   * The paper's matching condition: whether each lost data block can have a surviving parity of its
   * own that covers it. No coefficients recover a pattern that fails it.
   */
  public boolean hasMatching(BitSet lostBlocks) {
    int[] blockOfParity = new int[groups.size()];
    Arrays.fill(blockOfParity, -1);
    for (int block = 0; block < dataBlocks; block++) {
      if (lostBlocks.get(block) && !match(block, blockOfParity, (BitSet) lostBlocks.clone())) {
        return false;
      }
    }
    return true;
  }

  /** Looks for an augmenting path that avoids the barred parities, and bars those that it tries. */
  private boolean match(int block, int[] blockOfParity, BitSet barred) {
    for (int parity = 0; parity < groups.size(); parity++) {
      if (groups.get(parity).get(block) && !barred.get(dataBlocks + parity)) {
        barred.set(dataBlocks + parity);
        if (blockOfParity[parity] < 0 || match(blockOfParity[parity], blockOfParity, barred)) {
          blockOfParity[parity] = block;
          return true;
        }
      }
    }
    return false;
  }

  int dataBlocks() {
    return dataBlocks;
  }

  int parityBlocks() {
    return groups.size();
  }

  /** The data blocks of a parity, in ascending order. */
  int[] group(int parity) {
    return groups.get(parity).stream().toArray();
  }

  /** The code with these weights: for each parity, one for each member of its group. */
  Code code(String name, List<int[]> weights) {
    List<Equation> equations = new ArrayList<>();
    for (int parity = 0; parity < groups.size(); parity++) {
      Equation.Builder equation = Equation.builder().add(dataBlocks + parity, 1);
      int[] group = group(parity);
      for (int member = 0; member < group.length; member++) {
        equation.add(group[member], weights.get(parity)[member]);
      }
      equations.add(equation.build());
    }
    List<RepairSet> repairSets = new ArrayList<>();
    for (int block = 0; block < dataBlocks; block++) {
      repairSets.add(new RepairSet(block, List.of(smallestParityOf(block))));
    }
    return new Code(name, dataBlocks, groups.size(), 1, equations, repairSets);
  }

  private int smallestParityOf(int block) {
    return IntStream.range(0, groups.size())
        .filter(parity -> groups.get(parity).get(block))
        .boxed()
        .min(Comparator.comparingInt(parity -> groups.get(parity).cardinality()))
        .orElseThrow();
  }
}
