package io.ecmend;

import io.ecmend.code.Code;
import java.util.BitSet;
import java.util.List;

/** The blocks that are left do not determine the wanted ones. */
public final class UnrecoverableLossException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final BitSet lostBlocks;

  UnrecoverableLossException(Code code, BitSet lostBlocks) {
    super(code + " is not recoverable with blocks " + lostBlocks + " lost");
    this.lostBlocks = lostBlocks;
  }

  /** The blocks that were wanted or unavailable, in ascending order. */
  public List<Integer> lostBlocks() {
    return lostBlocks.stream().boxed().toList();
  }
}
