package io.ecmend.hadoop.stripe;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import org.apache.hadoop.util.CleanerUtil;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The process's direct buffers for cells. Unlike Hadoop's elastic pool it is bounded: what a burst
 * of reads leaves over goes back to the system at once.
 */
public final class BufferPool {
  /** The most memory that is kept while nobody uses it. */
  public static final long MAX_IDLE_BYTES = 64L << 20;

  private static final Logger LOG = LoggerFactory.getLogger(BufferPool.class);
  private static final int SMALLEST = 4096;

  /** Most recently returned first. */
  private static final Deque<ByteBuffer> IDLE = new ArrayDeque<>();

  private static final int MAX_IDLE_BUFFERS = 512;
  private static long idleBytes;
  private static long lentBytes;

  private BufferPool() {}

  /** The bytes that reads and repairs hold at this moment. */
  public static synchronized long lentBytes() {
    return lentBytes;
  }

  /** A buffer with this limit and any contents. */
  static ByteBuffer take(int length) {
    int capacity = Math.max(SMALLEST, Integer.highestOneBit(length - 1) << 1);
    synchronized (BufferPool.class) {
      for (Iterator<ByteBuffer> idle = IDLE.iterator(); idle.hasNext(); ) {
        ByteBuffer buffer = idle.next();
        if (buffer.capacity() == capacity) {
          idle.remove();
          idleBytes -= capacity;
          lentBytes += capacity;
          return buffer.clear().limit(length);
        }
      }
    }
    ByteBuffer buffer = ByteBuffer.allocateDirect(capacity);
    synchronized (BufferPool.class) {
      lentBytes += capacity;
    }
    return buffer.limit(length);
  }

  /** Takes a buffer back. Its memory may be freed, so no thread may touch it or a slice again. */
  static synchronized void give(ByteBuffer buffer) {
    lentBytes -= buffer.capacity();
    idleBytes += buffer.capacity();
    IDLE.addFirst(buffer);
    while (idleBytes > MAX_IDLE_BYTES || IDLE.size() > MAX_IDLE_BUFFERS) {
      ByteBuffer oldest = IDLE.removeLast();
      idleBytes -= oldest.capacity();
      free(oldest);
    }
  }

  private static void free(ByteBuffer buffer) {
    if (CleanerUtil.UNMAP_SUPPORTED) {
      try {
        CleanerUtil.getCleaner().freeBuffer(buffer);
      } catch (IOException e) {
        LOG.debug("Leaving a direct buffer to the garbage collector", e);
      }
    }
  }
}
