package io.ecmend.hadoop.memory;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import org.apache.hadoop.util.CleanerUtil;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The process's direct buffers. Unlike Hadoop's elastic pool it is bounded: what a burst of repairs
 * leaves over goes back to the system at once.
 */
public final class BufferPool {
  /** The most memory that is kept while nobody uses it. */
  public static final long MAX_IDLE_BYTES = 64L << 20;

  private static final Logger LOG = LoggerFactory.getLogger(BufferPool.class);
  private static final int SMALLEST = 4096;

  /** The rest is left to Hadoop's sockets, and to the program that reads. */
  private static final long MAX_BYTES = directMemoryLimit() / 4;

  /** Most recently returned first. */
  private static final Deque<ByteBuffer> IDLE = new ArrayDeque<>();

  private static final int MAX_IDLE_BUFFERS = 512;
  private static long idleBytes;
  private static long lentBytes;

  private BufferPool() {}

  /** The direct memory that is lent at this moment. */
  public static synchronized long lentBytes() {
    return lentBytes;
  }

  /** Buffers come in few sizes, so that one that is given back soon fits again. */
  static int capacityFor(int length) {
    return Math.max(SMALLEST, Integer.highestOneBit(length - 1) << 1);
  }

  /** A buffer with this limit and any contents: direct if the pool may still have one. */
  public static ByteBuffer take(int length) {
    ByteBuffer direct = takeDirect(length);
    return direct != null ? direct : ByteBuffer.allocate(length);
  }

  /** The same, but null in place of a heap buffer. */
  public static @Nullable ByteBuffer takeDirect(int length) {
    int capacity = capacityFor(length);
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
      if (lentBytes + capacity > MAX_BYTES) {
        return null;
      }
      lentBytes += capacity;
      trim();
    }
    try {
      return ByteBuffer.allocateDirect(capacity).limit(length);
    } catch (OutOfMemoryError takenByOthers) {
      synchronized (BufferPool.class) {
        lentBytes -= capacity;
      }
      return null;
    }
  }

  /** Takes a buffer back. Its memory may be freed, so no thread may touch it or a slice again. */
  public static synchronized void give(ByteBuffer buffer) {
    if (buffer.isDirect()) {
      lentBytes -= buffer.capacity();
      idleBytes += buffer.capacity();
      IDLE.addFirst(buffer);
      trim();
    }
  }

  private static void trim() {
    long allowed = Math.max(0, Math.min(MAX_IDLE_BYTES, MAX_BYTES - lentBytes));
    while (idleBytes > allowed || IDLE.size() > MAX_IDLE_BUFFERS) {
      ByteBuffer oldest = IDLE.removeLast();
      idleBytes -= oldest.capacity();
      free(oldest);
    }
  }

  private static long directMemoryLimit() {
    long set = VmOptions.bytes("MaxDirectMemorySize");
    return set > 0 ? set : Runtime.getRuntime().maxMemory();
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
