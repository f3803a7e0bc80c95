package io.ecmend.code.pyramid;

import io.ecmend.code.Code;
import io.ecmend.code.ReedSolomon;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The basic Pyramid codes of Huang, Chen and Li: some parities of a Reed-Solomon code stay whole,
 * and the others are cut into one piece for each group. The result survives as many losses as that
 * Reed-Solomon code. docs/internals/codes/pyramid.md specifies the stored bytes.
 */
public final class Pyramid {
  private Pyramid() {}

  /** The code of the codec {@code pyramid}: m − 2 global parities, and one for each half. */
  public static Code forPolicy(int dataBlocks, int parityBlocks) {
    Level halves = Level.forPolicy(dataBlocks, parityBlocks);
    return basic(parityBlocks - halves.parityBlocks(), halves);
  }

  /**
   * One level of groups, which may differ in size.
   *
   * @param globalParities the paper's m₁
   */
  public static Code basic(int globalParities, Level level) {
    return multiLevel(globalParities, List.of(level));
  }

  /**
   * Groups within groups.
   *
   * @param levels from the largest groups to the smallest; each splits the groups of the one before
   */
  public static Code multiLevel(int globalParities, List<Level> levels) {
    Dependency dependency = Dependency.nested(globalParities, levels);
    // Row 0 stays whole, so that the first parity is Hadoop's. The rows right after it are the ones
    // cut: with rows 0 and 1 both whole, the 6+4 code would lose a quadruple that it can recover.
    int nextRow = Math.min(globalParities, 1);
    List<Integer> rows = new ArrayList<>();
    for (Level level : levels) {
      for (int piece = 0; piece < level.parityBlocks(); piece++) {
        rows.add(nextRow + piece % level.paritiesPerGroup());
      }
      nextRow += level.paritiesPerGroup();
    }
    for (int global = 0; global < globalParities; global++) {
      rows.add(global, global == 0 ? 0 : nextRow++);
    }

    int dataBlocks = dependency.dataBlocks();
    List<int[]> weights = new ArrayList<>();
    for (int parity = 0; parity < rows.size(); parity++) {
      int row = rows.get(parity);
      weights.add(
          Arrays.stream(dependency.group(parity))
              .map(block -> ReedSolomon.coefficient(dataBlocks, row, block))
              .toArray());
    }
    String name =
        "Pyramid(k=%s, m=%s, global=%s, local=%s)"
            .formatted(dataBlocks, rows.size(), globalParities, levels);
    return dependency.code(name, weights);
  }
}
