package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.Pace;
import io.ecmend.hadoop.stripe.Cell;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/** Brings some ranges of one cell from one helper. */
final class Fetch implements Runnable, Pace.Effort {
  /**
   * What to fetch.
   *
   * @param ranges reserved in the cell, and ascending
   * @param sparse as for {@link Transport#connect}
   */
  record Order(
      Replica replica, Cell cell, List<Range<Integer>> ranges, Outlook outlook, boolean sparse) {}

  /** Ends a fetch by throwing. */
  interface Watch {
    void look() throws IOException;
  }

  final Replica replica;

  private final Order order;
  private final Transport transport;
  private final HelperStream stream;
  private final NavigableMap<Long, ByteBuffer> targets = new TreeMap<>();
  private final long bytes;
  private final boolean sentAhead;

  /** The helper's clock stands still while the fetch waits for a thread or a throttle. */
  private boolean listening;

  private long listeningSince;
  private long listenedNanos;

  private BlockReadStats stats = new BlockReadStats(0, false, 0);
  private int unverified;
  private @Nullable DataChecksum checksum;
  private @Nullable Thread runner;
  private boolean done;
  private boolean abandoned;
  private @Nullable Throwable failure;

  /** Frees the buffer of an abandoned fetch, which no one else may have until the fetch ends. */
  private Runnable freeOrphan = () -> {};

  /** Takes the offset at which the order's cell starts in its block. */
  Fetch(Order order, long cellOffset, Transport transport, HelperStream stream) {
    this.replica = order.replica();
    this.order = order;
    this.transport = transport;
    this.stream = stream;
    sentAhead = stream.isAhead();
    long sum = 0;
    for (Range<Integer> range : order.ranges()) {
      sum += range.upperEndpoint() - range.lowerEndpoint();
      targets.put(
          cellOffset + range.lowerEndpoint(),
          order.cell().slice(range.lowerEndpoint(), range.upperEndpoint()));
    }
    bytes = sum;
  }

  @Override
  public Replica replica() {
    return replica;
  }

  @Override
  public long bytes() {
    return bytes;
  }

  @Override
  public void run() {
    run(() -> {});
  }

  /** Runs in the thread that would otherwise watch it, which gets a look after every piece. */
  void run(Watch watch) {
    synchronized (this) {
      if (abandoned) {
        return;
      }
      runner = Thread.currentThread();
      listen(true);
    }
    try {
      HelperStream.Progress progress =
          (piece, more) -> {
            heard(piece, more);
            watch.look();
          };
      end(stream.read(targets, order.outlook(), progress), null);
    } catch (IOException | RuntimeException | Error e) {
      end(null, e);
    }
  }

  private void heard(BlockReadStats piece, int more) {
    synchronized (this) {
      unverified = more;
      int sum = stats.getBytesRead() + piece.getBytesRead();
      stats = new BlockReadStats(sum, piece.isShortCircuit(), piece.getNetworkDistance());
      listen(false);
    }
    transport.throttle(piece.getBytesRead());
    listen(true);
  }

  private synchronized void listen(boolean on) {
    long now = System.nanoTime();
    listenedNanos += listening ? now - listeningSince : 0;
    listeningSince = now;
    listening = on && !abandoned;
  }

  private synchronized void end(@Nullable DataChecksum seen, @Nullable Throwable thrown) {
    listen(false);
    checksum = seen;
    failure = thrown;
    runner = null;
    done = true;
    notifyAll();
    if (abandoned || thrown != null) {
      stream.close();
    }
    freeOrphan.run();
  }

  /** Waits at most this long for the end, and returns whether it has come. */
  synchronized boolean await(long millis) throws InterruptedException {
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
    for (long left; !done && (left = deadline - System.nanoTime()) > 0; ) {
      TimeUnit.NANOSECONDS.timedWait(this, left);
    }
    return done;
  }

  /** For how long the helper has sent nothing. */
  synchronized long silentNanos() {
    return listening ? System.nanoTime() - listeningSince : 0;
  }

  @Override
  public synchronized long busyNanos() {
    return listenedNanos + silentNanos();
  }

  /** Leaves out a time in which this whole process stood still. */
  synchronized void excuse(long nanos) {
    long silent = Math.min(nanos, silentNanos());
    listeningSince += silent;
    listenedNanos = Math.max(0, listenedNanos - (nanos - silent));
  }

  @Override
  public boolean wasSentAhead() {
    return sentAhead;
  }

  @Override
  public synchronized long progress() {
    return (long) received() + unverified;
  }

  /** The bytes that have arrived and are verified. */
  synchronized int received() {
    return stats.getBytesRead();
  }

  @Override
  public synchronized @Nullable Throwable failure() {
    return failure;
  }

  /** What the bytes of a fetch that has succeeded were verified against. */
  synchronized @Nullable DataChecksum checksum() {
    return checksum;
  }

  /** Tells the transport of what has arrived, be it of use or not. */
  synchronized void book() {
    transport.served(replica, stats, TimeUnit.NANOSECONDS.toMillis(busyNanos()));
  }

  /** Lets the cell use the bytes. */
  void accept() {
    order.ranges().forEach(r -> order.cell().hold(r.lowerEndpoint(), r.upperEndpoint()));
  }

  /**
   * Gives up the fetch and its stream. A read that may still answer takes the cell's buffer along.
   */
  synchronized void abandon() {
    abandoned = true;
    listen(false);
    if (runner == null) {
      stream.close();
    } else {
      freeOrphan = order.cell().detach();
      runner.interrupt();
    }
  }
}
