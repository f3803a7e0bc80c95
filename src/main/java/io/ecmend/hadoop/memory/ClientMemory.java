package io.ecmend.hadoop.memory;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import org.apache.hadoop.conf.Configuration;

/**
 * The heap that a process's streams share. One half is for what they read ahead, which an idle
 * stream may keep for days, so nobody waits for it. The other half is held only within a call, so
 * waiting for it ends. Safe for many threads.
 */
public final class ClientMemory {
  /** The setting for the size of both halves together. */
  public static final String KEY = "ecmend.client.memory";

  private static final ConcurrentMap<Long, ClientMemory> BY_SIZE = new ConcurrentHashMap<>();
  private static final int MAX_IDLE_BUFFERS = 512;
  private static final int ARRAY_HEADER = 16;

  /** G1 gives whole regions to an array of half a region or more. 0 under other collectors. */
  private static final long REGION = VmOptions.bytes("G1HeapRegionSize");

  /** What an allowance has. It outlives one whose stream was dropped without a close. */
  static final class Account extends WeakReference<Allowance> {
    /** Of the half for read-ahead. */
    volatile long kept;

    /** The cost of its buffers, under the lock of the memory. */
    private long lent;

    private Account(Allowance owner, ReferenceQueue<Allowance> dropped) {
      super(owner, dropped);
    }
  }

  private final Set<Account> keeping = ConcurrentHashMap.newKeySet();
  private final ReferenceQueue<Allowance> dropped = new ReferenceQueue<>();
  private final Budget readAhead;
  private final Budget calls;

  /** Bounds on the calls' memory by group, so that one whose helper hangs cannot take it all. */
  private final Budget[] shares = new Budget[251];

  /** Most recently returned first. */
  private final Deque<ByteBuffer> idle = new ArrayDeque<>();

  private long idleBytes;
  private long lentBytes;

  private ClientMemory(long bytes) {
    readAhead = new Budget(bytes / 2);
    calls = new Budget(bytes - bytes / 2);
    Arrays.setAll(shares, index -> new Budget(calls.limit() / 2));
  }

  /** The memory of all clients in this process that have this size in their settings. */
  public static ClientMemory of(Configuration conf) {
    long bytes = Budget.setting(conf, KEY, Runtime.getRuntime().maxMemory() / 4);
    return BY_SIZE.computeIfAbsent(bytes, ClientMemory::new);
  }

  /** The half that streams keep between calls. */
  public Budget readAhead() {
    return readAhead;
  }

  /** The half for what a call needs beyond its read-ahead, as to decode. */
  public Budget calls() {
    return calls;
  }

  /** The cost of the buffers that streams have at this moment. */
  public synchronized long lentBytes() {
    return lentBytes;
  }

  Budget shareOf(Object group) {
    return shares[Math.floorMod(group.hashCode(), shares.length)];
  }

  Account open(Allowance owner) {
    for (Reference<?> gone; (gone = dropped.poll()) != null; ) {
      Account account = (Account) gone;
      synchronized (this) {
        lentBytes -= account.lent;
      }
      tryKeep(account, 0, 0);
    }
    return new Account(owner, dropped);
  }

  boolean tryKeep(Account account, long bytes, double fullness) {
    long more = bytes - account.kept;
    if (more > 0 && !readAhead.tryTake(more, (long) (fullness * readAhead.limit()))) {
      return false;
    }
    if (more < 0) {
      readAhead.give(-more);
    }
    if (account.kept == 0 && bytes > 0) {
      keeping.add(account);
    } else if (account.kept > 0 && bytes == 0) {
      keeping.remove(account);
    }
    account.kept = bytes;
    return true;
  }

  static long cost(int length) {
    long capacity = BufferPool.capacityFor(length);
    boolean huge = REGION > 0 && capacity + ARRAY_HEADER > REGION / 2;
    return huge ? (capacity + ARRAY_HEADER + REGION - 1) / REGION * REGION : capacity;
  }

  ByteBuffer take(Account account, int length) {
    int capacity = BufferPool.capacityFor(length);
    synchronized (this) {
      lentBytes += cost(capacity);
      account.lent += cost(capacity);
      for (Iterator<ByteBuffer> each = idle.iterator(); each.hasNext(); ) {
        ByteBuffer buffer = each.next();
        if (buffer.capacity() == capacity) {
          each.remove();
          idleBytes -= cost(capacity);
          return buffer.clear().limit(length);
        }
      }
      trim();
    }
    return ByteBuffer.allocate(capacity).limit(length);
  }

  synchronized void give(Account account, ByteBuffer buffer) {
    account.lent -= cost(buffer.capacity());
    lentBytes -= cost(buffer.capacity());
    idleBytes += cost(buffer.capacity());
    idle.addFirst(buffer);
    trim();
  }

  private void trim() {
    long free = Math.max(0, readAhead.limit() + calls.limit() - lentBytes);
    while (idleBytes > Math.min(free, BufferPool.MAX_IDLE_BYTES)
        || idle.size() > MAX_IDLE_BUFFERS) {
      idleBytes -= cost(idle.removeLast().capacity());
    }
  }
}
