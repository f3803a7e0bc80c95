package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import java.io.FileInputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * For a hard disk, where each return to the block costs a seek. The coming extents are announced
 * many at a time, and nothing between two batches.
 */
final class BatchedFile extends SparseFile {
  private final Extents extents;
  private final Prefetch prefetch;
  private final Volume volume;
  private final Deque<Span> announced = new ArrayDeque<>();
  private long announcedBytes;

  /** Doubles with each batch. */
  private long limit;

  /** Takes the most to announce at first, for a caller who may not read all that it asks for. */
  BatchedFile(
      FileInputStream file, Extents extents, Prefetch prefetch, Volume volume, long firstBatch) {
    super(file);
    this.extents = extents;
    this.prefetch = prefetch;
    this.volume = volume;
    limit = firstBatch;
    volume.countReader(/* begins= */ true);
  }

  @Override
  boolean prepare(Span piece) {
    while (!announced.isEmpty() && announced.getFirst().to() <= piece.from()) {
      leave(announced.removeFirst());
    }
    long size = Math.min(limit, volume.batch());
    // The rest of the last batch keeps the caller fed while the disk turns to the next.
    if (announcedBytes <= size / 2 || announced.getLast().to() < piece.to()) {
      List<Span> batch = new ArrayList<>();
      long until = announcedBytes + size;
      for (Span next; announcedBytes < until && (next = extents.next()) != null; ) {
        batch.add(next);
        announcedBytes += next.length();
      }
      announced.addAll(batch);
      prefetch.announce(batch);
      limit = Math.max(limit, 2 * size);
    }
    prefetch.await(piece.to());
    return true;
  }

  private void leave(Span extent) {
    announcedBytes -= extent.length();
    prefetch.leave(extent);
  }

  @Override
  public void close() {
    volume.countReader(/* begins= */ false);
    announced.forEach(this::leave);
    announced.clear();
    prefetch.close();
  }
}
