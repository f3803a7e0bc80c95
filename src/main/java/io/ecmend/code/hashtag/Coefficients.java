package io.ecmend.code.hashtag;

import io.ecmend.code.MdsSearch;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.Subsets;
import io.ecmend.gf.Matrices;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The piggybacks' coefficients, as variables for the MDS search.
 *
 * <p>A row alone is Reed-Solomon and always decodes. Only rows that carry each other's lost
 * sub-packets in a cycle must be solved together, and only such a small system can be singular.
 */
final class Coefficients implements MdsSearch.Candidate {
  private final int dataBlocks;
  private final int parityBlocks;
  private final int subPackets;
  private final List<Piggyback> terms;

  /** For each row, the variables that it carries, and those that take a sub-packet from it. */
  private final int[][] carriedBy;

  private final int[][] takenFrom;

  Coefficients(IndexArrays arrays) {
    dataBlocks = arrays.dataBlocks;
    parityBlocks = arrays.parityBlocks;
    subPackets = arrays.subPackets;
    terms = new ArrayList<>(arrays.piggybacks());
    carriedBy = new int[subPackets][];
    takenFrom = new int[subPackets][];
    for (int i = 0; i < subPackets; i++) {
      int row = i;
      carriedBy[row] = variables().filter(v -> terms.get(v).row() == row).toArray();
      takenFrom[row] = variables().filter(v -> terms.get(v).subPacket() == row).toArray();
    }
  }

  private IntStream variables() {
    return IntStream.range(0, terms.size());
  }

  List<Piggyback> piggybacks() {
    return List.copyOf(terms);
  }

  @Override
  public int[] suspects(BitSet lost) {
    BitSet seen = new BitSet();
    for (int row = 0; row < subPackets; row = seen.nextClearBit(row)) {
      BitSet cycle = coupledRows(lost, row);
      seen.or(cycle);
      if (cycle.cardinality() > 1 && isSingular(lost, cycle)) {
        return variables().filter(v -> isWithin(terms.get(v), lost, cycle)).toArray();
      }
    }
    return new int[0];
  }

  @Override
  public boolean isSingular(BitSet lost, int variable) {
    Piggyback term = terms.get(variable);
    if (!isActive(term, lost)) {
      return false;
    }
    BitSet cycle = coupledRows(lost, term.row());
    return cycle.get(term.subPacket()) && isSingular(lost, cycle);
  }

  private boolean isSingular(BitSet lost, BitSet cycle) {
    int[] rows = cycle.stream().toArray();
    int[] blocks = lost.get(0, dataBlocks).stream().toArray();
    int[] parities =
        Subsets.complement(lost.get(dataBlocks, dataBlocks + parityBlocks), parityBlocks).stream()
            .toArray();
    int width = blocks.length;
    byte[][] system = new byte[rows.length * width][rows.length * width];
    for (int r = 0; r < rows.length; r++) {
      for (int p = 0; p < width; p++) {
        for (int b = 0; b < width; b++) {
          system[r * width + p][r * width + b] =
              (byte) ReedSolomon.coefficient(dataBlocks, parities[p], blocks[b]);
        }
      }
      for (int variable : carriedBy[rows[r]]) {
        Piggyback term = terms.get(variable);
        if (isWithin(term, lost, cycle)) {
          int column = indexOf(rows, term.subPacket()) * width + indexOf(blocks, term.block());
          system[r * width + indexOf(parities, term.parity())][column] = (byte) term.coefficient();
        }
      }
    }
    return Matrices.rank(system) < system.length;
  }

  private static int indexOf(int[] sorted, int value) {
    return Arrays.binarySearch(sorted, value);
  }

  /** Whether the term puts an unknown into a parity that survives. */
  private boolean isActive(Piggyback term, BitSet lost) {
    return lost.get(term.block()) && !lost.get(dataBlocks + term.parity());
  }

  private boolean isWithin(Piggyback term, BitSet lost, BitSet rows) {
    return isActive(term, lost) && rows.get(term.row()) && rows.get(term.subPacket());
  }

  /** The rows that depend on this one and on which it depends. */
  private BitSet coupledRows(BitSet lost, int row) {
    BitSet needed = new BitSet();
    BitSet needing = new BitSet();
    follow(lost, row, carriedBy, needed);
    follow(lost, row, takenFrom, needing);
    needed.and(needing);
    return needed;
  }

  private void follow(BitSet lost, int row, int[][] links, BitSet reached) {
    reached.set(row);
    for (int variable : links[row]) {
      Piggyback term = terms.get(variable);
      int otherEnd = term.row() + term.subPacket() - row;
      if (isActive(term, lost) && !reached.get(otherEnd)) {
        follow(lost, otherEnd, links, reached);
      }
    }
  }

  @Override
  public int blockOf(int variable) {
    return terms.get(variable).block();
  }

  @Override
  public int get(int variable) {
    return terms.get(variable).coefficient();
  }

  @Override
  public boolean set(int variable, int value) {
    terms.set(variable, terms.get(variable).withCoefficient(value));
    return true;
  }
}
