package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * For a hard disk, where each return to the block costs a seek. The coming extents are announced
 * many at a time, and nothing between two batches.
 */
final class BatchedFile extends SparseFile {
  private final Extents extents;
  private final Prefetch prefetch;
  private final Volume volume;
  private final @Nullable FileDescriptor dropsBehind;
  private final Deque<Span> announced = new ArrayDeque<>();
  private long announcedBytes;
  private long remindedTo;
  private boolean exhausted;

  /** Doubles with each batch. */
  private long limit;

  /** Takes the most to announce at first, for a caller who may not read all that it asks for. */
  BatchedFile(
      FileInputStream file,
      Extents extents,
      Prefetch prefetch,
      Volume volume,
      long firstBatch,
      boolean dropsBehind)
      throws IOException {
    super(file);
    this.extents = extents;
    this.prefetch = prefetch;
    this.volume = volume;
    this.dropsBehind = dropsBehind ? file.getFD() : null;
    limit = firstBatch;
    volume.countReader(/* begins= */ true);
  }

  @Override
  boolean prepare(Span piece) {
    while (!announced.isEmpty() && announced.getFirst().to() <= piece.from()) {
      leave(announced.removeFirst());
    }
    long size = Math.min(limit, volume.batch());
    boolean dry = announced.isEmpty() || announced.getLast().to() < piece.to();
    // The rest of the last batch keeps the caller fed while the disk turns to the next.
    if (!exhausted && (dry || announcedBytes <= size / 2) && takeTurn(dry)) {
      try {
        announce(size);
      } finally {
        volume.turn.unlock();
      }
    }
    if (piece.to() > remindedTo) {
      remind();
    }
    prefetch.await(piece.to());
    return true;
  }

  /** Waits only if there is nothing to send meanwhile. */
  private boolean takeTurn(boolean dry) {
    if (dry) {
      volume.turn.lock();
      return true;
    }
    return !volume.turn.hasQueuedThreads() && volume.turn.tryLock();
  }

  private void announce(long size) {
    List<Span> batch = new ArrayList<>();
    for (long bytes = 0; bytes < size && !exhausted; ) {
      Span next = extents.next();
      exhausted = next == null;
      if (next != null) {
        batch.add(next);
        bytes += next.length();
        announcedBytes += next.length();
      }
    }
    announced.addAll(batch);
    prefetch.announce(batch);
    limit = Math.max(limit, 2 * size);
  }

  private void remind() {
    List<Span> due = new ArrayList<>();
    long bytes = 0;
    for (Span extent : announced) {
      if (bytes >= Volume.HADOOPS_BATCH) {
        break;
      }
      due.add(extent);
      bytes += extent.length();
      remindedTo = extent.to();
    }
    prefetch.remind(due);
  }

  private void leave(Span extent) {
    announcedBytes -= extent.length();
    if (dropsBehind != null) {
      PageCache.drop(dropsBehind, extent.from(), extent.length());
    }
  }

  @Override
  public void close() {
    volume.countReader(/* begins= */ false);
    announced.forEach(this::leave);
    announced.clear();
    prefetch.close();
  }
}
