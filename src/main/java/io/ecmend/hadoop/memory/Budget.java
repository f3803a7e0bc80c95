package io.ecmend.hadoop.memory;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The bytes that one kind of work may hold at once. It only counts: whoever takes some allocates
 * them. Those who wait are served in turn, and work that is larger than the whole budget runs when
 * it is alone, so nothing waits for ever. Safe for many threads.
 */
public final class Budget {
  private record Claim(long bytes, Runnable action) {}

  private final long limit;
  private final Deque<Claim> queue = new ArrayDeque<>();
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

  /** The budget in a daemon's setting. A slip in it is logged, and must not stop the work. */
  public static Budget ofDaemon(Configuration conf, String key, long usual) {
    try {
      return new Budget(setting(conf, key, usual));
    } catch (IllegalArgumentException e) {
      LoggerFactory.getLogger(Budget.class).error("{}. Using {} bytes", e.getMessage(), usual);
      return new Budget(usual);
    }
  }

  /** Takes the bytes if they fit and nobody is waiting. */
  public boolean tryTake(long bytes) {
    return tryTake(bytes, limit);
  }

  /** The same, but only if no more than the ceiling is taken afterwards. */
  synchronized boolean tryTake(long bytes, long ceiling) {
    boolean fits = queue.isEmpty() && used + bytes <= ceiling;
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
  public boolean take(long bytes, long millis) throws IOException {
    CountDownLatch taken = new CountDownLatch(1);
    Claim claim = new Claim(bytes, taken::countDown);
    enqueue(claim);
    try {
      return taken.getCount() == 0 || taken.await(millis, TimeUnit.MILLISECONDS) || !leave(claim);
    } catch (InterruptedException e) {
      if (!leave(claim)) {
        give(bytes);
      }
      Thread.currentThread().interrupt();
      throw (IOException)
          new InterruptedIOException("interrupted while waiting for memory").initCause(e);
    }
  }

  /**
   * Waits without a thread. The action runs once the bytes are taken, in whichever thread has made
   * room, so it must be quick and must not throw.
   */
  public void whenTaken(long bytes, Runnable action) {
    enqueue(new Claim(bytes, action));
  }

  private void enqueue(Claim claim) {
    synchronized (this) {
      waits += queue.isEmpty() && fits(claim) ? 0 : 1;
      queue.addLast(claim);
    }
    serve();
  }

  /** Returns false if the claim has been served already. */
  private boolean leave(Claim claim) {
    boolean left;
    synchronized (this) {
      left = queue.remove(claim);
    }
    serve();
    return left;
  }

  private void serve() {
    for (Claim claim = next(); claim != null; claim = next()) {
      claim.action.run();
    }
  }

  private synchronized @Nullable Claim next() {
    Claim first = queue.peekFirst();
    if (first == null || !fits(first)) {
      return null;
    }
    overdraw(first.bytes);
    return queue.removeFirst();
  }

  private boolean fits(Claim claim) {
    return used == 0 || used + claim.bytes <= limit;
  }

  /** Takes the bytes whether or not they fit, for work that can neither wait nor shrink. */
  public synchronized void overdraw(long bytes) {
    used += bytes;
    peak = Math.max(peak, used);
  }

  /** Gives back bytes that were taken. */
  public void give(long bytes) {
    synchronized (this) {
      used -= bytes;
    }
    serve();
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
