package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.transfer.RangeStatus;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * What one connection holds of its DataNode: a transfer thread, and a buffer. It never waits for
 * either, since waiting would hold the thread too.
 */
final class Allowance implements AutoCloseable {
  /** What Hadoop's own read takes, and so outside the budget. */
  private static final int SMALL_BUFFER = 4 << 10;

  private static final int LARGE_BUFFER = 64 << 10;

  /** Java copies it to the socket through as much direct memory, and the thread keeps that. */
  private static final int LARGE_COST = 2 * LARGE_BUFFER;

  private final Budget budget;
  private final AtomicInteger threads;
  private boolean hasThread;
  private byte[] buffer = new byte[0];

  /** Takes what all the service's connections share. */
  Allowance(Budget budget, AtomicInteger threads) {
    this.budget = budget;
    this.threads = threads;
  }

  /** Half of the DataNode's transfer threads are kept for Hadoop's own requests. */
  void takeThread(int transferThreads) throws Refusal {
    int share = (transferThreads + 1) / 2;
    hasThread = hasThread || threads.getAndUpdate(held -> held < share ? held + 1 : held) < share;
    if (!hasThread) {
      throw new Refusal(
          RangeStatus.USE_READ_BLOCK, "the service has all its " + share + " threads");
    }
  }

  /** Whether the buffer is large, or the budget lets it become so. It loses its contents. */
  boolean tryLargeBuffer() {
    if (buffer.length < LARGE_BUFFER && budget.tryTake(LARGE_COST)) {
      try {
        buffer = new byte[LARGE_BUFFER];
      } catch (OutOfMemoryError e) {
        budget.give(LARGE_COST);
      }
    }
    return buffer.length == LARGE_BUFFER;
  }

  /** Its length is a multiple of any checksum's. */
  byte[] buffer() {
    if (buffer.length == 0) {
      buffer = new byte[SMALL_BUFFER];
    }
    return buffer;
  }

  @Override
  public void close() {
    if (hasThread) {
      threads.decrementAndGet();
    }
    if (buffer.length == LARGE_BUFFER) {
      budget.give(LARGE_COST);
    }
  }
}
