package io.ecmend.code.hashtag;

import java.util.Arrays;

/**
 * What Algorithm 4 reads under some index arrays, summed over the data blocks. It guides the hill
 * climbing, for which real plans would be too slow.
 */
final class RepairTraffic {
  private final IndexArrays arrays;

  /** The data symbols in each slot, as linked lists. */
  private final int[] firstInSlot;

  private final int[] nextInSlot;

  /** The last repair that read each symbol, with a spare entry on either side of each block. */
  private final int[] readIn;

  private int repair;
  int symbols;
  int seeks;

  RepairTraffic(IndexArrays arrays) {
    this.arrays = arrays;
    firstInSlot = new int[arrays.subPackets * arrays.parityBlocks];
    nextInSlot = new int[arrays.dataBlocks * arrays.subPackets];
    readIn = new int[(arrays.dataBlocks + arrays.parityBlocks) * (arrays.subPackets + 1) + 1];
  }

  /** Counts {@link #symbols} and {@link #seeks} for the arrays as they are now. */
  void count() {
    int alpha = arrays.subPackets;
    Arrays.fill(firstInSlot, -1);
    for (int symbol = 0; symbol < nextInSlot.length; symbol++) {
      int slot = arrays.slots[symbol / alpha][symbol % alpha];
      if (slot != IndexArrays.REPAIR_ROW) {
        nextInSlot[symbol] = firstInSlot[slot];
        firstInSlot[slot] = symbol;
      }
    }
    symbols = 0;
    seeks = 0;
    for (int lost = 0; lost < arrays.dataBlocks; lost++) {
      repair++;
      for (int subPacket = 0; subPacket < alpha; subPacket++) {
        readFor(lost, subPacket);
      }
    }
  }

  private void readFor(int lost, int subPacket) {
    int slot = arrays.slots[lost][subPacket];
    if (slot == IndexArrays.REPAIR_ROW) {
      for (int helper = 0; helper <= arrays.dataBlocks; helper++) {
        read(lost, helper, subPacket);
      }
      return;
    }
    read(lost, arrays.dataBlocks + slot % arrays.parityBlocks, slot / arrays.parityBlocks);
    for (int other = firstInSlot[slot]; other >= 0; other = nextInSlot[other]) {
      read(lost, other / arrays.subPackets, other % arrays.subPackets);
    }
  }

  private void read(int lost, int helper, int subPacket) {
    int at = 1 + helper * (arrays.subPackets + 1) + subPacket;
    if (helper != lost && readIn[at] != repair) {
      readIn[at] = repair;
      symbols++;
      seeks += 1 - (readIn[at - 1] == repair ? 1 : 0) - (readIn[at + 1] == repair ? 1 : 0);
    }
  }
}
