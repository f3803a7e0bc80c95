package io.ecmend.code.hashtag;

import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * The extra columns of the paper's index arrays P₂ … P_r: which parity sub-packet carries each data
 * sub-packet. The sub-packets of a block that nothing carries are its repair rows, the paper's D_ρ.
 */
final class IndexArrays {
  /** In place of a slot, marks a repair row. */
  static final int REPAIR_ROW = -1;

  final int dataBlocks;
  final int parityBlocks;
  final int subPackets;

  /** For each data block and sub-packet, its slot: row × m + parity. */
  final int[][] slots;

  private IndexArrays(int dataBlocks, int parityBlocks, int subPackets) {
    this.dataBlocks = dataBlocks;
    this.parityBlocks = parityBlocks;
    this.subPackets = subPackets;
    slots = new int[dataBlocks][subPackets];
    for (int[] ofBlock : slots) {
      Arrays.fill(ofBlock, REPAIR_ROW);
    }
  }

  /** The positions of these piggybacks. */
  static IndexArrays of(int dataBlocks, int parityBlocks, int subPackets, List<Piggyback> terms) {
    IndexArrays arrays = new IndexArrays(dataBlocks, parityBlocks, subPackets);
    for (Piggyback term : terms) {
      arrays.slots[term.block()][term.subPacket()] = term.row() * parityBlocks + term.parity();
    }
    return arrays;
  }

  /**
   * Algorithms 1 to 3. Each group of m blocks shares a partition of the rows, in runs that shrink
   * m-fold from group to group. Once they are down to one row, further groups take the partitions
   * again from the first.
   */
  static IndexArrays generate(int dataBlocks, int parityBlocks, int subPackets) {
    int portion = ceilDivide(subPackets, parityBlocks);
    IndexArrays arrays = new IndexArrays(dataBlocks, parityBlocks, subPackets);
    int run = portion;
    for (int block = 0; block < dataBlocks; block++) {
      if (block > 0 && block % parityBlocks == 0) {
        run = run == 1 ? portion : ceilDivide(run, parityBlocks);
      }
      int[] rows = partition(subPackets, parityBlocks, run);
      int first = block * portion;
      for (int i = portion; i < subPackets; i++) {
        int carrier = rows[(first + i % portion) % subPackets];
        arrays.slots[block][rows[(first + i) % subPackets]] = carrier * parityBlocks + i / portion;
      }
    }
    return arrays;
  }

  /** The rows, subset after subset, when runs of rows are dealt to the m subsets in turn. */
  private static int[] partition(int subPackets, int parityBlocks, int run) {
    return IntStream.range(0, subPackets)
        .boxed()
        .sorted(Comparator.comparingInt(row -> row / run % parityBlocks))
        .mapToInt(Integer::intValue)
        .toArray();
  }

  static int ceilDivide(int dividend, int divisor) {
    return (dividend + divisor - 1) / divisor;
  }

  /** Renumbers the rows of every block by a permutation that is its own inverse. */
  void renumberRows(IntUnaryOperator renumbered) {
    for (int[] ofBlock : slots) {
      int[] old = ofBlock.clone();
      for (int row = 0; row < subPackets; row++) {
        int slot = old[row];
        ofBlock[renumbered.applyAsInt(row)] =
            slot == REPAIR_ROW
                ? REPAIR_ROW
                : renumbered.applyAsInt(slot / parityBlocks) * parityBlocks + slot % parityBlocks;
      }
    }
  }

  /** The piggybacks by block and sub-packet, with successive powers of 2 as first coefficients. */
  List<Piggyback> piggybacks() {
    List<Piggyback> terms = new ArrayList<>();
    for (int block = 0; block < dataBlocks; block++) {
      for (int subPacket = 0; subPacket < subPackets; subPacket++) {
        int slot = slots[block][subPacket];
        if (slot != REPAIR_ROW) {
          int coefficient = Gf256.power(2, terms.size());
          terms.add(
              new Piggyback(
                  block, subPacket, slot % parityBlocks, slot / parityBlocks, coefficient));
        }
      }
    }
    return terms;
  }
}
