package io.ecmend.hadoop.client;

/**
 * How much a stream fetches at once. A lone small read stays small, which matters most where it has
 * to be decoded. A second read near it gets the rest of its cell, and a third what a stock stream
 * always takes: the rest of the stripe. A read from the start of the file counts as two.
 */
final class ReadAhead {
  private static final int FIRST_WINDOW = 4096;

  /** So little at the end of a file is not worth a request of its own. */
  private static final int SCRAP = 16 << 10;

  private final int cellSize;
  private final long stripeSize;

  /** How many loads in a row were near each other, up to 2, and the bytes that the last brought. */
  private int run;

  private long start;
  private long end;

  ReadAhead(int cellSize, int dataBlocks) {
    this.cellSize = cellSize;
    this.stripeSize = (long) cellSize * dataBlocks;
  }

  /** Where a load for these bytes should end. */
  long windowEnd(long position, int asked, long fileLength) {
    if (position == 0 && fileLength <= cellSize) {
      return fileLength;
    }
    long last = position + asked - 1;
    long wished =
        switch (runBefore(position)) {
          case 0 -> position + Math.max(asked, FIRST_WINDOW);
          case 1 -> (last / cellSize + 1) * cellSize;
          default -> (last / stripeSize + 1) * stripeSize;
        };
    return fileLength - wished <= SCRAP ? fileLength : wished;
  }

  private int runBefore(long position) {
    boolean near =
        position / stripeSize == start / stripeSize
            || (position >= start && position - end <= cellSize / 2);
    return near ? run : 0;
  }

  /** Whether a load here starts the file or goes on from the last, so that more will follow. */
  boolean isSequential(long position) {
    return position == 0 || (run > 0 && position == end);
  }

  void loaded(long from, long to) {
    run = from == 0 ? 2 : Math.min(2, runBefore(from) + 1);
    start = from;
    end = to;
  }

  void reset() {
    run = 0;
  }
}
