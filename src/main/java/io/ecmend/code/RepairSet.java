package io.ecmend.code;

import java.util.List;

/**
 * Equations from which a block is cheap to rebuild. It is advice to the planner and no part of the
 * stored format.
 *
 * <p>The set may hold more equations than the block has sub-packets. The planner spends the spare
 * ones on helpers that are missing, or on reading less.
 *
 * @param block the lost block
 * @param equations positions in {@link Code#equations()}
 */
public record RepairSet(int block, List<Integer> equations) {
  /** Copies the list. */
  public RepairSet {
    equations = List.copyOf(equations);
  }
}
