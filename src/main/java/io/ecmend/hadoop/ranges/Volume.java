package io.ecmend.hadoop.ranges;

import java.util.concurrent.atomic.AtomicInteger;

/** One of a DataNode's volumes, and the way to read it. Safe for many threads. */
final class Volume {
  /** What Hadoop's own read announces at a time, by default. */
  static final long HADOOPS_BATCH = 4 << 20;

  /**
   * The requests on one volume share so many full batches. That bounds what they hold of the page
   * cache, and how long a disk's queue can make anyone wait.
   */
  private static final int FULL_BATCHES = 4;

  final DiskKind kind;
  final Drives drives;
  final long gap;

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
