package io.ecmend.plan;

import io.ecmend.code.Equation;
import java.util.BitSet;
import java.util.List;

/**
 * One way to meet a request: a square, non-singular system. The wanted symbols do not depend on any
 * symbol outside {@code unknowns} and {@code reads}, so a schedule may take those as zero.
 *
 * @param equations as many as there are unknowns
 * @param unknowns the wanted symbols, and others that are solved for on the way
 * @param reads the available symbols on which the wanted ones depend
 * @param cost how many of those are not free
 * @param seeks how many contiguous runs those form
 */
record Solution(List<Equation> equations, BitSet unknowns, BitSet reads, int cost, int seeks) {
  boolean isCheaperThan(Solution other) {
    return cost != other.cost ? cost < other.cost : seeks < other.seeks;
  }
}
