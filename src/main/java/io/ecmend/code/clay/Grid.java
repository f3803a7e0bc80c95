package io.ecmend.code.clay;

import java.util.BitSet;

/**
 * The slots of a coupled-layer code: the parities, the data blocks, and all-zero blocks up to a
 * multiple of m. Each m slots are a group, and each group goes by one digit of a layer's number.
 *
 * <pre>
 *   10+4, α = 64      position 0   1    2     3      digit
 *   group 0                   P0   P1   P2    P3     0, the most significant
 *   group 1                   D0   D1   D2    D3     1
 *   group 2                   D4   D5   D6    D7     2
 *   group 3                   D8   D9   zero  zero   0 again
 * </pre>
 *
 * @param width m, the base in which layers are numbered
 * @param digits the paper's t
 */
record Grid(int dataBlocks, int width, int digits) {
  int blocks() {
    return dataBlocks + width;
  }

  int groups() {
    return (blocks() + width - 1) / width;
  }

  int slots() {
    return groups() * width;
  }

  /** The papers' α. A layer is one sub-packet of every block. */
  int layers() {
    return placeValue(0) * width;
  }

  int slotOf(int block) {
    return block < dataBlocks ? block + width : block - dataBlocks;
  }

  /** The symbol of a slot that holds a block. */
  int symbol(int slot, int layer) {
    return (slot < width ? dataBlocks + slot : slot - width) * layers() + layer;
  }

  /** The slot of the same group at which the layer's digit points. It may be the slot itself. */
  int partner(int slot, int layer) {
    return slot - slot % width + layer / placeValue(slot) % width;
  }

  /** The layer whose digit points back at this slot. */
  int partnerLayer(int slot, int layer) {
    return layer + (slot - partner(slot, layer)) * placeValue(slot);
  }

  /** Whether two of these blocks lie in different groups that go by the same digit. */
  boolean shareADigit(BitSet blocks) {
    int[] groups = blocks.stream().map(block -> slotOf(block) / width).distinct().toArray();
    BitSet used = new BitSet();
    for (int group : groups) {
      used.set(group % digits);
    }
    return used.cardinality() < groups.length;
  }

  private int placeValue(int slot) {
    int value = 1;
    for (int digit = slot / width % digits + 1; digit < digits; digit++) {
      value *= width;
    }
    return value;
  }
}
