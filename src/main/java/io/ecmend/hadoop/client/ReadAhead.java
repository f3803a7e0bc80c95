package io.ecmend.hadoop.client;

/**
 * How much a stream fetches at once. A lone small read stays small, which matters most where it has
 * to be decoded. Reads that keep to one place or move on through the file soon get what a stock
 * stream always takes: the rest of the stripe.
 */
final class ReadAhead {
  private static final int FIRST_WINDOW = 4096;
  private static final int GROWTH = 4;

  private final int cellSize;
  private final long stripeSize;

  /** The size of the last window, or 0 if there was none, and the bytes that it came to hold. */
  private long window;

  private long start;
  private long end;

  ReadAhead(int cellSize, int dataBlocks) {
    this.cellSize = cellSize;
    this.stripeSize = (long) cellSize * dataBlocks;
  }

  /** The least that a load at this position should bring. */
  long windowAt(long position) {
    boolean near =
        position / stripeSize == start / stripeSize
            || (position >= start && position - end <= cellSize / 2);
    return window > 0 && near ? Math.min(stripeSize, GROWTH * window) : FIRST_WINDOW;
  }

  /** Whether a load at this position goes on from the last without a gap. */
  boolean continuesAt(long position) {
    return window > 0 && position == end;
  }

  void loaded(long from, long to) {
    window = Math.max(windowAt(from), to - from);
    start = from;
    end = to;
  }

  void reset() {
    window = 0;
  }
}
