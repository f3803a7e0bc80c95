package io.ecmend.kernel;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.Semaphore;

/**
 * Scratch space that threads borrow for one run. A borrower only computes, so more items than
 * processors would gain nothing, and a thread that finds none left waits instead.
 */
abstract class Pool<T> {
  /** Twice the processors, since a borrower may have lost its processor to the waiting thread. */
  static final int MAX_ITEMS = 2 * Runtime.getRuntime().availableProcessors();

  private final Semaphore loans = new Semaphore(MAX_ITEMS);

  /** A stack: the item given back last is the likeliest to be in a cache. */
  private final Deque<T> idle = new ArrayDeque<>(MAX_ITEMS);

  abstract T create();

  final T take() {
    loans.acquireUninterruptibly();
    try {
      T item;
      synchronized (idle) {
        item = idle.poll();
      }
      return item == null ? create() : item;
    } catch (RuntimeException | Error e) {
      loans.release();
      throw e;
    }
  }

  final void giveBack(T item) {
    synchronized (idle) {
      idle.push(item);
    }
    loans.release();
  }
}
