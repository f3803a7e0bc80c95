package io.ecmend.hadoop.stripe;

import io.ecmend.hadoop.memory.BufferPool;
import io.ecmend.hadoop.memory.CellMemory;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.apache.hadoop.thirdparty.com.google.common.collect.RangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.TreeRangeSet;
import org.jspecify.annotations.Nullable;

/**
 * The parts of one cell that are in memory. Offsets count from the start of the cell, and the
 * buffer spans only what has been asked for, so a small read takes little memory.
 */
public final class Cell {
  private static final ByteBuffer ZEROS = ByteBuffer.allocate(8192).asReadOnlyBuffer();

  /** The bytes that the block stores. The code takes all further ones as zero. */
  public final int length;

  private final CellMemory memory;
  private final RangeSet<Integer> held = TreeRangeSet.create();
  private @Nullable ByteBuffer buffer;
  private int base;

  Cell(int length, CellMemory memory) {
    this.length = length;
    this.memory = memory;
  }

  /** Whether nothing is in memory. */
  public boolean isEmpty() {
    return held.isEmpty();
  }

  /** Whether these bytes need no helper: they are in memory, or known to be zero. */
  boolean knows(int from, int to) {
    return from >= length
        || (!held.isEmpty() && held.encloses(Range.closedOpen(from, Math.min(to, length))));
  }

  /** Whether the buffer spans these ranges. */
  boolean hasRoom(RangeSet<Integer> ranges) {
    return ranges.isEmpty()
        || (buffer != null
            && Range.closedOpen(base, base + buffer.limit()).encloses(ranges.span()));
  }

  /** Makes room for these ranges and fills in their known zeros. No fetch may be under way. */
  public void reserve(RangeSet<Integer> ranges) {
    if (ranges.isEmpty()) {
      return;
    }
    grow(ranges.span().lowerEndpoint(), ranges.span().upperEndpoint());
    for (Range<Integer> padding : ranges.subRangeSet(Range.atLeast(length)).asRanges()) {
      ByteBuffer rest = slice(padding.lowerEndpoint(), padding.upperEndpoint());
      while (rest.hasRemaining()) {
        rest.put(ZEROS.slice(0, Math.min(ZEROS.capacity(), rest.remaining())));
      }
    }
  }

  /** The stored ranges among these that are not in memory yet. */
  public List<Range<Integer>> absent(RangeSet<Integer> ranges) {
    RangeSet<Integer> absent = TreeRangeSet.create(ranges.subRangeSet(Range.lessThan(length)));
    absent.removeAll(held);
    return new ArrayList<>(absent.asRanges());
  }

  private void grow(int from, int to) {
    ByteBuffer old = buffer;
    if (old == null) {
      buffer = memory.take(to - from);
      base = from;
    } else if (from < base || to > base + old.limit()) {
      int start = Math.min(from, base);
      ByteBuffer larger = memory.take(Math.max(to, base + old.limit()) - start);
      buffer = larger.put(base - start, old, 0, old.limit());
      base = start;
      BufferPool.give(old);
    }
  }

  /** Records that these bytes have been fetched or decoded. */
  public void hold(int from, int to) {
    held.add(Range.closedOpen(from, to));
  }

  /** A view of reserved bytes, good until the next {@link #reserve} or {@link #release}. */
  public ByteBuffer slice(int from, int to) {
    return Objects.requireNonNull(buffer).slice(from - base, to - from);
  }

  @Nullable ByteBuffer buffer() {
    return buffer;
  }

  /** The index in {@link #buffer()} of an offset in the cell; negative before its start. */
  int indexOf(int offset) {
    return offset - base;
  }

  /** Forgets everything and gives up the buffer, which the caller must return to the pool. */
  public @Nullable ByteBuffer detach() {
    ByteBuffer detached = buffer;
    buffer = null;
    held.clear();
    return detached;
  }

  void release() {
    ByteBuffer detached = detach();
    if (detached != null) {
      BufferPool.give(detached);
    }
  }
}
