package io.ecmend.hadoop.ranges;

import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;

/** One of a DataNode's volumes, and the way to read it. Safe for many threads. */
final class Volume {
  /** What Hadoop's own read announces at a time, by default. */
  static final long HADOOPS_BATCH = 4 << 20;

  /**
   * The requests on one volume share so many full batches. A crowd of them then holds about as much
   * of the page cache, and of the disk's queue, as Hadoop's readers would.
   */
  private static final int FULL_BATCHES = 3;

  final DiskKind kind;
  final Drives drives;
  final long gap;

  /** Held while a batch enters the disk's queue. Two that entered together would be interleaved. */
  final ReentrantLock turn = new ReentrantLock(/* fair= */ true);

  /** For {@link ThreadedPrefetch}, so that a disk that hangs leaves threads for the others. */
  final Semaphore threads = new Semaphore(64);

  private final long batch;
  private final AtomicInteger readers = new AtomicInteger();

  Volume(DiskKind kind, Drives drives, DiskSettings settings) {
    this.kind = kind;
    this.drives = drives;
    gap = settings.gap(kind);
    batch = settings.batch;
  }

  void countReader(boolean begins) {
    readers.addAndGet(begins ? 1 : -1);
  }

  /** How much one request may announce now. */
  long batch() {
    long share = FULL_BATCHES * batch / Math.max(1, readers.get());
    return Math.min(batch, Math.max(HADOOPS_BATCH, share));
  }
}
