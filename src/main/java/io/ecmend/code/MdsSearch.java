package io.ecmend.code;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * Re-draws a construction's free coefficients, one at a time, until every pattern of m losses
 * decodes. The order of its trials is stored format.
 *
 * <p>A new value is kept only if no system that holds it is singular. So no step undoes an earlier
 * one, and a single pass over the patterns proves the code MDS.
 */
public final class MdsSearch {
  /**
   * The most patterns that may involve one block. Each rules out about one of a coefficient's 255
   * values, so past this a value that suits them all is too rare.
   */
  public static final int MAX_PATTERNS_PER_BLOCK = 1001;

  /** The most systems that one search may check. */
  private static final int MAX_CHECKS = 1_500_000;

  /** A construction whose free coefficients, its variables, each belong to one block. */
  public interface Candidate {
    /** The variables in some singular system of this pattern; none if the pattern decodes. */
    int[] suspects(BitSet lostBlocks);

    /** Whether the system of this pattern that holds the variable is singular. */
    boolean isSingular(BitSet lostBlocks, int variable);

    /** The block whose loss brings the variable into a system. */
    int blockOf(int variable);

    /** The variable's value, from 1 to 255. */
    int get(int variable);

    /** Sets the variable and returns true, unless the construction forbids the value. */
    boolean set(int variable, int value);
  }

  private final Candidate candidate;
  private final List<BitSet> patterns = new ArrayList<>();
  private int checks;

  private MdsSearch(Candidate candidate, int blocks, int parityBlocks) {
    this.candidate = candidate;
    Subsets.ofSize(blocks, parityBlocks).forEach(patterns::add);
  }

  /**
   * Refuses a shape with too many loss patterns.
   *
   * @param name the code's name, for the message
   */
  public static void checkSize(String name, int blocks, int parityBlocks) {
    if (Subsets.count(blocks - 1, parityBlocks - 1) > MAX_PATTERNS_PER_BLOCK) {
      throw new IllegalArgumentException(
          name
              + " has too many loss patterns to be made MDS in GF(2^8): C(k + m - 1, m - 1) must be"
              + " at most "
              + MAX_PATTERNS_PER_BLOCK);
    }
  }

  /**
   * Leaves the candidate MDS.
   *
   * @throws IllegalArgumentException if the search gives up
   */
  public static void run(String name, Candidate candidate, int blocks, int parityBlocks) {
    MdsSearch search = new MdsSearch(candidate, blocks, parityBlocks);
    for (BitSet lost : search.patterns) {
      for (int[] suspects = candidate.suspects(lost);
          suspects.length > 0;
          suspects = candidate.suspects(lost)) {
        if (!search.mend(lost, suspects)) {
          throw new IllegalArgumentException(
              name
                  + " cannot be made MDS in GF(2^8): the search found no coefficients that survive"
                  + " the loss of blocks "
                  + lost
                  + ". Use a smaller k, m or alpha");
        }
      }
    }
  }

  private boolean mend(BitSet lost, int[] suspects) {
    for (int variable : suspects) {
      int original = candidate.get(variable);
      for (int step = 1; step < 255 && checks < MAX_CHECKS; step++) {
        if (candidate.set(variable, (original - 1 + step) % 255 + 1)
            && !candidate.isSingular(lost, variable)
            && suitsEveryPattern(variable)) {
          return true;
        }
      }
      candidate.set(variable, original);
    }
    return false;
  }

  private boolean suitsEveryPattern(int variable) {
    int block = candidate.blockOf(variable);
    for (BitSet lost : patterns) {
      if (lost.get(block)) {
        checks++;
        if (candidate.isSingular(lost, variable)) {
          return false;
        }
      }
    }
    return true;
  }
}
