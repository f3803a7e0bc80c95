package io.ecmend.code.pyramid;

import io.ecmend.code.Subsets;
import java.util.BitSet;
import java.util.List;

/**
 * The counting rule of the paper's decoder for basic codes (its section 3.6), which climbs from the
 * smallest groups to the whole. It is here to show where the paper's figures come from.
 */
final class StepwiseDecoder {
  private final List<Level> levels;
  private final int dataBlocks;
  private final int[] firstParity;

  /** The first level is the one group of the global parities. */
  StepwiseDecoder(Level... levels) {
    this.levels = List.of(levels);
    dataBlocks = levels[0].dataBlocks();
    firstParity = new int[levels.length + 1];
    firstParity[0] = dataBlocks;
    for (int level = 0; level < levels.length; level++) {
      firstParity[level + 1] = firstParity[level] + levels[level].parityBlocks();
    }
  }

  int recoverable(int losses) {
    List<List<BitSet>> groups = levels.stream().map(Level::groups).toList();
    int count = 0;
    for (BitSet lost : Subsets.ofSize(firstParity[levels.size()], losses)) {
      for (int level = levels.size() - 1; level >= 0; level--) {
        for (BitSet group : groups.get(level)) {
          decode(groups, level, group, lost);
        }
      }
      count += lost.get(0, dataBlocks).isEmpty() ? 1 : 0;
    }
    return count;
  }

  double unrecoverableProbability(double p) {
    int blocks = firstParity[levels.size()];
    double probability = 0;
    for (int losses = 1; losses <= blocks; losses++) {
      long failures =
          Subsets.count(blocks, losses) - (losses > blocks - dataBlocks ? 0 : recoverable(losses));
      probability += failures * Math.pow(p, losses) * Math.pow(1 - p, blocks - losses);
    }
    return probability;
  }

  /** A row counts for a group only if all of its pieces within the group are there. */
  private void decode(List<List<BitSet>> groups, int groupLevel, BitSet group, BitSet lost) {
    BitSet parities = new BitSet();
    int wholeRows = 0;
    for (int level = groupLevel; level < levels.size(); level++) {
      int rows = levels.get(level).paritiesPerGroup();
      for (int row = 0; row < rows; row++) {
        boolean whole = true;
        for (int piece = 0; piece < groups.get(level).size(); piece++) {
          if (groups.get(level).get(piece).intersects(group)) {
            int block = firstParity[level] + piece * rows + row;
            parities.set(block);
            whole &= !lost.get(block);
          }
        }
        wholeRows += whole ? 1 : 0;
      }
    }
    if (lost.get(group.nextSetBit(0), group.length()).cardinality() <= wholeRows) {
      lost.andNot(group);
      lost.andNot(parities);
    }
  }
}
