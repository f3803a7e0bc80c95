package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.memory.BufferPool;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.TreeSet;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * For a process without the native library. Java cannot announce a read, so a few threads make the
 * batch's reads side by side, and throw the bytes away. Where there is no thread or memory for
 * that, Linux reads ahead as it likes.
 */
final class ThreadedPrefetch implements Prefetch {
  /** What each reader takes of the budget, while it reads. */
  static final int BUFFER = 64 << 10;

  private static final Logger LOG = LoggerFactory.getLogger(ThreadedPrefetch.class);

  /** Enough to give the drive a choice of requests. */
  private static final int READERS = 8;

  private static final int MOST_THREADS = 256;
  private static final long LONGEST_READ = 4 << 20;

  private static final Executor THREADS =
      new ThreadPoolExecutor(
          0,
          MOST_THREADS,
          10,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-prefetch-%d").build());

  private final Path path;
  private final Budget budget;
  private final Semaphore permits;
  private final Deque<Span> queue = new ArrayDeque<>();

  /** Where each span starts that is queued or being read. */
  private final TreeSet<Long> unread = new TreeSet<>();

  private int readers;
  private boolean closed;

  /** Takes the permits for threads that all requests on the volume share. */
  ThreadedPrefetch(Path path, Budget budget, Semaphore permits) {
    this.permits = permits;
    this.path = path;
    this.budget = budget;
  }

  @Override
  public synchronized void announce(List<Span> spans) {
    if (closed) {
      return;
    }
    for (Span span : spans) {
      Span last = queue.peekLast();
      // A read that goes on from another would set off Linux's read-ahead.
      if (last != null && last.to() == span.from() && span.to() - last.from() <= LONGEST_READ) {
        queue.addLast(new Span(queue.removeLast().from(), span.to()));
      } else {
        queue.addLast(span);
        unread.add(span.from());
      }
    }
    while (readers < Math.min(READERS, unread.size()) && startReader()) {
      readers++;
    }
    if (readers == 0) {
      forgetAll();
    }
  }

  private boolean startReader() {
    if (!permits.tryAcquire()) {
      return false;
    }
    if (!budget.tryTake(BUFFER)) {
      permits.release();
      return false;
    }
    try {
      THREADS.execute(this::readQueue);
      return true;
    } catch (RuntimeException | OutOfMemoryError noThread) {
      permits.release();
      budget.give(BUFFER);
      return false;
    }
  }

  private void readQueue() {
    ByteBuffer buffer = null;
    try {
      buffer = BufferPool.takeDirect(BUFFER);
      for (Span span = next(null); span != null; span = next(span)) {
        if (buffer != null) {
          read(span, buffer);
        }
      }
    } catch (IOException | RuntimeException | Error e) {
      // The request goes on by itself. A drive should not be made to try a bad sector twice.
      close();
      LOG.debug("Failed to read ahead in {}", path, e);
    } finally {
      if (buffer != null) {
        BufferPool.give(buffer);
      }
      budget.give(BUFFER);
      permits.release();
    }
  }

  /** A reader that gets none has retired. */
  private synchronized @Nullable Span next(@Nullable Span done) {
    if (done != null) {
      unread.remove(done.from());
      notifyAll();
    }
    readers -= queue.isEmpty() ? 1 : 0;
    return queue.pollFirst();
  }

  /** In one call, on a file opened afresh: Linux then sees no pattern, and reads just the span. */
  private void read(Span span, ByteBuffer buffer) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      ByteBuffer[] views = new ByteBuffer[(int) ((span.length() + BUFFER - 1) / BUFFER)];
      for (int i = 0; i < views.length; i++) {
        views[i] = buffer.duplicate();
        views[i].limit((int) Math.min(BUFFER, span.length() - (long) i * BUFFER));
      }
      channel.position(span.from()).read(views);
    }
  }

  @Override
  public synchronized void await(long offset) {
    try {
      while (!unread.isEmpty() && unread.first() < offset) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Reads that have begun end on their own. */
  @Override
  public synchronized void close() {
    closed = true;
    forgetAll();
  }

  private synchronized void forgetAll() {
    queue.clear();
    unread.clear();
    notifyAll();
  }
}
