package io.ecmend.code.pyramid;

import io.ecmend.code.Code;
import io.ecmend.code.Subsets;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * One storey of a pyramid: the data blocks cut into consecutive groups.
 *
 * @param groupSizes the data blocks in each group; they add up to k
 * @param paritiesPerGroup the paper's m₀
 */
public record Level(List<Integer> groupSizes, int paritiesPerGroup) {
  /** Copies the list, and refuses a level that no code could have. */
  public Level {
    groupSizes = List.copyOf(groupSizes);
    if (groupSizes.isEmpty() || groupSizes.stream().anyMatch(size -> size < 1)) {
      throw new IllegalArgumentException(
          "a level needs groups of at least 1 block, but has " + groupSizes);
    }
    if (paritiesPerGroup < 1) {
      throw new IllegalArgumentException(
          "a group needs at least 1 parity, but has " + paritiesPerGroup);
    }
    long blocks = groupSizes.stream().mapToLong(size -> (long) size + paritiesPerGroup).sum();
    if (blocks > Code.MAX_BLOCKS) {
      throw new IllegalArgumentException(
          "k + m must be at most " + Code.MAX_BLOCKS + ", but one level has " + blocks + " blocks");
    }
  }

  /** The level of both codecs: two halves, the larger first, with one parity each. */
  static Level forPolicy(int dataBlocks, int parityBlocks) {
    Code.checkShape(dataBlocks, parityBlocks, 1);
    if (dataBlocks < 2 || parityBlocks < 3) {
      throw new IllegalArgumentException(
          "a pyramid policy has two groups and a global parity, so it needs k of at least 2 and m"
              + " of at least 3, but k=%s, m=%s".formatted(dataBlocks, parityBlocks));
    }
    return new Level(List.of((dataBlocks + 1) / 2, dataBlocks / 2), 1);
  }

  int dataBlocks() {
    return groupSizes.stream().mapToInt(Integer::intValue).sum();
  }

  int parityBlocks() {
    return groupSizes.size() * paritiesPerGroup;
  }

  /** The data blocks of each group. */
  List<BitSet> groups() {
    List<BitSet> groups = new ArrayList<>();
    int start = 0;
    for (int size : groupSizes) {
      groups.add(Subsets.range(start, start + size));
      start += size;
    }
    return groups;
  }

  /** Where each group ends. A level nests in another if it has all of the other's ends. */
  List<Integer> ends() {
    return groups().stream().map(BitSet::length).toList();
  }

  @Override
  public String toString() {
    return paritiesPerGroup + " for each of " + groupSizes;
  }
}
