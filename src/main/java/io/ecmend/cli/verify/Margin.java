package io.ecmend.cli.verify;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import java.util.BitSet;

/**
 * How many more blocks a group can lose, by its code's equations. fsck takes any k to be enough.
 */
final class Margin {
  private Margin() {}

  /**
   * The most further losses, up to a limit, that the rest always survives; -1 if it is lost
   * already.
   *
   * @param stored the blocks that hold bytes, since the others cannot be lost
   */
  static int of(Code code, BitSet stored, BitSet lost, int limit) {
    if (!Recoverability.isRecoverable(code, lost)) {
      return -1;
    }
    int[] good = stored.stream().filter(block -> !lost.get(block)).toArray();
    int most = Math.min(limit, code.parityBlocks() - lost.cardinality());
    for (int more = 1; more <= most; more++) {
      for (BitSet chosen : Subsets.ofSize(good.length, more)) {
        BitSet all = (BitSet) lost.clone();
        chosen.stream().forEach(i -> all.set(good[i]));
        if (!Recoverability.isRecoverable(code, all)) {
          return more - 1;
        }
      }
    }
    return most;
  }
}
