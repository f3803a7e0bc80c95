package io.ecmend.hadoop.memory;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;

/**
 * The bytes that one kind of work may hold at once. It only counts: whoever takes some allocates
 * them. Those who wait are served in turn, and work that is larger than the whole budget runs when
 * it is alone, so nothing waits for ever. Safe for many threads.
 */
public final class Budget {
  private final long limit;
  private final Deque<Object> queue = new ArrayDeque<>();
  private long used;
  private long peak;
  private long waits;

  /** A budget of which nothing is taken. */
  public Budget(long limit) {
    this.limit = limit;
  }

  /**
   * The size in a setting such as {@code 128m}.
   *
   * @throws IllegalArgumentException if it is not a positive size
   */
  public static long setting(Configuration conf, String key, long otherwise) {
    String complaint = key + " must be a positive size such as 128m, not " + conf.get(key);
    long bytes;
    try {
      bytes = conf.getLongBytes(key, otherwise);
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new IllegalArgumentException(complaint, e);
    }
    if (bytes <= 0) {
      throw new IllegalArgumentException(complaint);
    }
    return bytes;
  }

  /** Takes the bytes if they fit and nobody is waiting. */
  public synchronized boolean tryTake(long bytes) {
    boolean fits = queue.isEmpty() && used + bytes <= limit;
    if (fits) {
      overdraw(bytes);
    }
    return fits;
  }

  /** Waits for the bytes. The caller must hold none of this budget, or all could wait for it. */
  public void take(long bytes) throws IOException {
    take(bytes, Long.MAX_VALUE);
  }

  /** The same, but gives up after this time and returns false. */
  public synchronized boolean take(long bytes, long millis) throws IOException {
    long began = System.nanoTime();
    Object turn = new Object();
    queue.addLast(turn);
    try {
      waits += mayGo(turn, bytes) ? 0 : 1;
      while (!mayGo(turn, bytes)) {
        long left = TimeUnit.MILLISECONDS.toNanos(millis) - (System.nanoTime() - began);
        if (left <= 0) {
          return false;
        }
        TimeUnit.NANOSECONDS.timedWait(this, left);
      }
      overdraw(bytes);
      return true;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw (IOException)
          new InterruptedIOException("interrupted while waiting for memory").initCause(e);
    } finally {
      queue.remove(turn);
      notifyAll();
    }
  }

  private boolean mayGo(Object turn, long bytes) {
    return turn.equals(queue.peekFirst()) && (used == 0 || used + bytes <= limit);
  }

  /** Takes the bytes whether or not they fit, for work that can neither wait nor shrink. */
  public synchronized void overdraw(long bytes) {
    used += bytes;
    peak = Math.max(peak, used);
  }

  /** Gives back bytes that were taken. */
  public synchronized void give(long bytes) {
    used -= bytes;
    notifyAll();
  }

  /** The most that may be taken. */
  public long limit() {
    return limit;
  }

  /** What is taken now. */
  public synchronized long used() {
    return used;
  }

  /** The most that was ever taken at once. */
  public synchronized long peak() {
    return peak;
  }

  /** How often work has had to wait. */
  public synchronized long waits() {
    return waits;
  }

  /** How many are waiting now. */
  public synchronized int waiting() {
    return queue.size();
  }
}
