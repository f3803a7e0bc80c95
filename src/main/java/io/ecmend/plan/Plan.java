package io.ecmend.plan;

import io.ecmend.kernel.Schedule;
import java.util.BitSet;

/** The symbols to read, and the schedule that turns them into the wanted ones. */
public final class Plan {
  private final Solution solution;
  private final Schedule schedule;

  Plan(Solution solution, Schedule schedule) {
    this.solution = solution;
    this.schedule = schedule;
  }

  /** The inputs of the schedule, free ones included. */
  public BitSet reads() {
    return (BitSet) solution.reads().clone();
  }

  /** The number of symbols to read that are not free. */
  public int cost() {
    return solution.cost();
  }

  /** The number of contiguous runs that those symbols form, over all helpers. */
  public int seeks() {
    return solution.seeks();
  }

  /** Writes the wanted symbols, and no others, into their blocks' buffers. */
  public Schedule schedule() {
    return schedule;
  }
}
