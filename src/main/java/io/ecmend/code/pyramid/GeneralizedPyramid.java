package io.ecmend.code.pyramid;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import java.util.BitSet;
import java.util.List;

/**
 * The generalized Pyramid codes of Huang, Chen and Li. They are maximally recoverable: they recover
 * every pattern that any code with the same dependency could. docs/internals/codes/pyramid.md
 * specifies the stored bytes.
 */
public final class GeneralizedPyramid {
  /** The most patterns of m losses that a code may have. Building it tries every one. */
  public static final int MAX_PATTERNS = 50_000;

  private GeneralizedPyramid() {}

  /** The code of the codec {@code gpyramid}: m − 2 global parities, and one for each half. */
  public static Code forPolicy(int dataBlocks, int parityBlocks) {
    Level halves = Level.forPolicy(dataBlocks, parityBlocks);
    return of(Dependency.nested(parityBlocks - halves.parityBlocks(), List.of(halves)));
  }

  /**
   * A maximally recoverable code with any dependency.
   *
   * @throws IllegalArgumentException past {@link #MAX_PATTERNS}, or if the search finds no such
   *     code: GF(2^8) is too small for some dependencies
   */
  public static Code of(Dependency dependency) {
    int parityBlocks = dependency.parityBlocks();
    int blocks = dependency.dataBlocks() + parityBlocks;
    String name = "GeneralizedPyramid(k=" + dependency.dataBlocks() + ", m=" + parityBlocks + ")";
    if (Subsets.count(blocks, parityBlocks) > MAX_PATTERNS) {
      throw new IllegalArgumentException(
          name + ": the patterns of m losses must number at most " + MAX_PATTERNS);
    }
    Code code = dependency.code(name, WeightSearch.weights(name, dependency));
    // A smaller pattern with a matching grows into one of these by losing the unmatched parities.
    for (BitSet lost : Subsets.ofSize(blocks, parityBlocks)) {
      if (!Recoverability.isRecoverable(code, lost) && dependency.hasMatching(lost)) {
        throw new IllegalStateException(name + " should recover the blocks " + lost);
      }
    }
    return code;
  }
}
