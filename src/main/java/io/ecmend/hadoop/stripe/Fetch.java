package io.ecmend.hadoop.stripe;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.apache.hadoop.thirdparty.com.google.common.collect.RangeSet;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/** Brings some ranges of one cell from one helper, in another thread. */
final class Fetch implements Runnable {
  final Replica replica;

  private final HelperStream stream;
  private final Cell cell;
  private final List<Range<Integer>> ranges;
  private final NavigableMap<Long, ByteBuffer> targets = new TreeMap<>();
  private final RangeSet<Long> expected;
  private final long startedAt = Time.monotonicNow();

  private long heardAt;
  private BlockReadStats stats = new BlockReadStats(0, false, 0);
  private @Nullable Thread runner;
  private boolean done;
  private boolean abandoned;
  private @Nullable Throwable failure;

  /** The buffer of an abandoned fetch, which no one else may have until the fetch has ended. */
  private @Nullable ByteBuffer orphan;

  /**
   * Prepares the fetch of reserved ranges.
   *
   * @param cellOffset where the cell starts in its block
   * @param expected the ranges of the block that later fetches will probably want
   */
  Fetch(
      Replica replica,
      HelperStream stream,
      Cell cell,
      long cellOffset,
      List<Range<Integer>> ranges,
      RangeSet<Long> expected) {
    this.replica = replica;
    this.stream = stream;
    this.cell = cell;
    this.ranges = ranges;
    this.expected = expected;
    for (Range<Integer> range : ranges) {
      targets.put(
          cellOffset + range.lowerEndpoint(),
          cell.slice(range.lowerEndpoint(), range.upperEndpoint()));
    }
  }

  long bytes() {
    return targets.values().stream().mapToLong(ByteBuffer::capacity).sum();
  }

  @Override
  public void run() {
    synchronized (this) {
      if (abandoned) {
        return;
      }
      runner = Thread.currentThread();
      heardAt = Time.monotonicNow();
    }
    Throwable thrown = null;
    try {
      stream.read(targets, expected, this::heard);
    } catch (IOException | RuntimeException | Error e) {
      thrown = e;
    }
    end(thrown);
  }

  private synchronized void heard(BlockReadStats piece) {
    heardAt = Time.monotonicNow();
    int bytes = stats.getBytesRead() + piece.getBytesRead();
    stats = new BlockReadStats(bytes, piece.isShortCircuit(), piece.getNetworkDistance());
  }

  private synchronized void end(@Nullable Throwable thrown) {
    failure = thrown;
    runner = null;
    done = true;
    notifyAll();
    if (abandoned || thrown != null) {
      stream.close();
    }
    if (orphan != null) {
      BufferPool.give(orphan);
    }
  }

  /** Waits for the end, or returns false once the helper has been silent this long (0: never). */
  synchronized boolean await(long patienceMillis) throws InterruptedException {
    while (!done) {
      // The wait for a throttle or a thread is not the helper's silence.
      long left = patienceMillis - (runner == null ? 0 : Time.monotonicNow() - heardAt);
      if (patienceMillis > 0 && left <= 0) {
        return false;
      }
      wait(patienceMillis > 0 ? left : 0);
    }
    return true;
  }

  /** Books a fetch that has ended. Returns why it failed, or null if the cell now has the bytes. */
  @Nullable Throwable settle(Transport transport) {
    transport.served(replica, stats, Time.monotonicNow() - startedAt);
    if (failure == null) {
      ranges.forEach(range -> cell.hold(range.lowerEndpoint(), range.upperEndpoint()));
    }
    return failure;
  }

  /** The bytes that have arrived. */
  synchronized int received() {
    return stats.getBytesRead();
  }

  /**
   * Gives up the fetch and its stream. A read that may still answer takes the cell's buffer along.
   */
  synchronized void abandon() {
    abandoned = true;
    if (runner == null) {
      stream.close();
    } else {
      orphan = cell.detach();
      runner.interrupt();
    }
  }
}
