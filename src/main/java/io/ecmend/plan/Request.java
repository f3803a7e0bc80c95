package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.code.Subsets;
import java.util.BitSet;

/**
 * What a plan must compute, and from what. All three sets hold symbols, and must not change once
 * they are in a request.
 *
 * @param available symbols that can be read
 * @param free available symbols that cost nothing: known zeros, or bytes that are read anyway
 * @param wanted symbols to compute, none of them available
 */
public record Request(BitSet available, BitSet free, BitSet wanted) {
  /** Checks that nothing helps to rebuild itself. */
  public Request {
    if (available.intersects(wanted)) {
      throw new IllegalArgumentException("a wanted symbol is also available");
    }
  }

  /** Whole blocks from whole blocks. */
  public static Request ofBlocks(Code code, BitSet availableBlocks, BitSet wantedBlocks) {
    return new Request(code.symbolsOf(availableBlocks), new BitSet(), code.symbolsOf(wantedBlocks));
  }

  /** These blocks from all the others. */
  public static Request repair(Code code, BitSet lostBlocks) {
    return ofBlocks(code, Subsets.complement(lostBlocks, code.blocks()), lostBlocks);
  }
}
