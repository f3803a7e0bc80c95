package io.ecmend.code.hashtag;

/**
 * Improves index arrays by small moves, keeping each that helps, until none does. The order of the
 * moves and the budget are stored format.
 */
final class HillClimb {
  /** A climb stops once its trials have counted this many symbols. */
  private static final long BUDGET = 200_000_000;

  private final IndexArrays arrays;
  private final RepairTraffic traffic;
  private final boolean forSeeks;
  private int symbols;
  private int seeks;
  private long spent;
  private boolean improved;

  private HillClimb(IndexArrays arrays, boolean forSeeks) {
    this.arrays = arrays;
    this.forSeeks = forSeeks;
    traffic = new RepairTraffic(arrays);
    traffic.count();
    symbols = traffic.symbols;
    seeks = traffic.seeks;
  }

  /**
   * Settles what Algorithm 2 leaves open, the slot of each piggyback, so that repairs read less.
   */
  static void reduceTraffic(IndexArrays arrays) {
    new HillClimb(arrays, false).climb();
  }

  /** Algorithm 6: fewer random reads at the same traffic. */
  static void reduceSeeks(IndexArrays arrays) {
    new HillClimb(arrays, true).climb();
  }

  private void climb() {
    do {
      improved = false;
      if (forSeeks) {
        reorderRows();
      }
      for (int[] slots : arrays.slots) {
        movePiggybacks(slots);
      }
    } while (improved);
  }

  private void reorderRows() {
    for (int i = 0; i < arrays.subPackets; i++) {
      for (int j = i + 1; j < arrays.subPackets; j++) {
        int low = i;
        int high = j;
        attempt(() -> arrays.renumberRows(r -> r < low || r > high ? r : low + high - r));
        attempt(() -> arrays.renumberRows(r -> r != low && r != high ? r : low + high - r));
      }
    }
  }

  /** Tries exchanging the contents of each two slots in one block's repair rows. */
  private void movePiggybacks(int[] slots) {
    int m = arrays.parityBlocks;
    for (int i = 0; i < slots.length * m; i++) {
      for (int j = i + 1; isOwnSlot(slots, i) && j < slots.length * m; j++) {
        int one = i;
        int other = j;
        if (isOwnSlot(slots, other)) {
          attempt(() -> exchange(slots, one, other));
        }
      }
    }
  }

  private boolean isOwnSlot(int[] slots, int slot) {
    return slot % arrays.parityBlocks != 0
        && slots[slot / arrays.parityBlocks] == IndexArrays.REPAIR_ROW;
  }

  private static void exchange(int[] slots, int one, int other) {
    for (int i = 0; i < slots.length; i++) {
      if (slots[i] == one || slots[i] == other) {
        slots[i] = one + other - slots[i];
      }
    }
  }

  /** Makes a move that is its own inverse, and takes it back unless it helps. */
  private void attempt(Runnable move) {
    if (spent >= BUDGET) {
      return;
    }
    move.run();
    traffic.count();
    spent += traffic.symbols;
    boolean helps =
        forSeeks ? traffic.symbols == symbols && traffic.seeks < seeks : traffic.symbols < symbols;
    if (helps) {
      symbols = traffic.symbols;
      seeks = traffic.seeks;
      improved = true;
    } else {
      move.run();
    }
  }
}
