package io.ecmend.hadoop.stripe;

import io.ecmend.hadoop.memory.CellMemory;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.hadoop.thirdparty.com.google.common.collect.ImmutableRangeSet;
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

  /** What the buffer takes now. */
  long cost() {
    return buffer == null ? 0 : memory.cost(buffer.limit());
  }

  /** What it would take if it spanned these bytes too. */
  long costWith(int from, int to) {
    if (from == to) {
      return cost();
    }
    return memory.cost(
        buffer == null ? to - from : Math.max(to, base + buffer.limit()) - Math.min(from, base));
  }

  /** Makes room for these ranges and fills in their known zeros. No fetch may be under way. */
  public void reserve(RangeSet<Integer> ranges) {
    if (ranges.isEmpty()) {
      return;
    }
    Range<Integer> span = ranges.span();
    grow(span.lowerEndpoint(), span.upperEndpoint());
    if (span.upperEndpoint() <= length) {
      return;
    }
    for (Range<Integer> padding : ranges.subRangeSet(Range.atLeast(length)).asRanges()) {
      ByteBuffer rest = slice(padding.lowerEndpoint(), padding.upperEndpoint());
      while (rest.hasRemaining()) {
        rest.put(ZEROS.slice(0, Math.min(ZEROS.capacity(), rest.remaining())));
      }
    }
  }

  /** The stored ranges among these that are not in memory yet. */
  public List<Range<Integer>> absent(RangeSet<Integer> ranges) {
    if (ranges.isEmpty()) {
      return List.of();
    }
    if (held.isEmpty() && ranges.span().upperEndpoint() <= length) {
      return new ArrayList<>(ranges.asRanges());
    }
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
      move(old, Math.min(from, base), Math.max(to, base + old.limit()));
    }
  }

  /** Forgets all but these bytes, and frees the rest of the room. No fetch may be under way. */
  void narrow(int from, int to) {
    if (from == to || buffer == null) {
      release();
    } else {
      held.removeAll(ImmutableRangeSet.of(Range.closedOpen(from, to)).complement());
      move(buffer, from, to);
    }
  }

  private void move(ByteBuffer old, int from, int to) {
    ByteBuffer moved = memory.take(to - from);
    if (!held.isEmpty()) {
      int start = held.span().lowerEndpoint();
      moved.put(start - from, old, start - base, held.span().upperEndpoint() - start);
    }
    buffer = moved;
    base = from;
    memory.give(old);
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

  /** Forgets everything and gives up the buffer. Running the result lets others have that. */
  public Runnable detach() {
    ByteBuffer detached = buffer;
    if (detached == null) {
      return () -> {};
    }
    buffer = null;
    held.clear();
    return () -> memory.give(detached);
  }

  void release() {
    detach().run();
  }
}
