package io.ecmend.hadoop.client;

import io.ecmend.hadoop.client.FileLocations.Listed;
import io.ecmend.hadoop.entry.Support;
import io.ecmend.hadoop.fetch.GroupReader;
import io.ecmend.hadoop.fetch.Tally;
import io.ecmend.hadoop.fetch.UnrecoverableException;
import io.ecmend.hadoop.health.Backoff;
import io.ecmend.hadoop.memory.Allowance;
import io.ecmend.hadoop.memory.ClientMemory;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A window of a file's bytes, all in one stripe, and the connections that filled it. A stream has
 * one cursor for its position, and each positional read has its own.
 */
final class GroupCursor implements AutoCloseable {
  /** What a cursor needs from its stream. */
  interface Source {
    GroupReader reader(Listed listed);

    Backoff backoff();

    /** Books a finished read. */
    void count(Tally tally);
  }

  /**
   * The offsets in the file of a load.
   *
   * @param asked the end of what the caller has asked for
   * @param to the end of what is worth reading ahead
   * @param continuesTo how far the caller is expected to read on without a gap
   */
  record Wish(long from, long asked, long to, long continuesTo) {}

  /** One packet of a DataNode's answer. */
  private static final int SMALL_WINDOW = 64 << 10;

  /** For a caller who takes a few bytes at a time. */
  private static final int TINY_WINDOW = 4 << 10;

  /**
   * How full a window of each size may leave the memory for read-ahead. The first streams to come
   * must leave some for the small windows of many others.
   */
  private static final double FULLNESS_FOR_STRIPES = 0.5;

  private static final double FULLNESS_FOR_CELLS = 0.625;
  private static final double FULLNESS_FOR_PACKETS = 0.875;

  private static final ByteBuffer NO_VIEW = ByteBuffer.allocate(0);

  private final FileLocations locations;
  private final Source source;
  private final Allowance memory;
  private @Nullable GroupReader reader;
  private @Nullable Stripe stripe;
  private long stripeStart;
  private long windowStart;
  private long windowEnd;

  /** The part of the window that was last copied from, which small calls come back to. */
  private ByteBuffer view = NO_VIEW;

  private long viewStart;

  GroupCursor(FileLocations locations, Source source, ClientMemory memory) {
    this.locations = locations;
    this.source = source;
    this.memory = new Allowance(memory);
  }

  boolean holds(long position) {
    return windowStart <= position && position < windowEnd;
  }

  /**
   * Makes the window what is wished for, as far as the stripe and the memory go. A {@link #copy} of
   * the bytes that were asked for must follow at once.
   *
   * @return the end of the window
   */
  long load(Wish wish) throws IOException {
    long from = wish.from;
    Listed listed = locations.recentAt(from);
    Backoff backoff = source.backoff();
    for (boolean first = true; ; first = false) {
      try {
        return load(listed, wish);
      } catch (LinkageError e) {
        throw new IOException(Support.unknownHadoop(e), e);
      } catch (UnrecoverableException e) {
        // Since the locations were fetched, blocks may have been rebuilt or moved.
        BlockGroup tried = listed.group;
        listed = first ? refresh(from, e) : listed;
        if (listed.group.equals(tried)) {
          if (!e.mayPass() || !backoff.pause()) {
            throw e;
          }
          listed = refresh(from, e);
        }
      }
    }
  }

  private Listed refresh(long position, UnrecoverableException reason) throws IOException {
    try {
      return locations.refresh(position);
    } catch (IOException e) {
      e.addSuppressed(reason);
      throw e;
    }
  }

  private long load(Listed listed, Wish wish) throws IOException {
    windowEnd = windowStart;
    view = NO_VIEW;
    BlockGroup group = listed.group;
    if (reader == null || !reader.group().equals(group)) {
      close();
      memory.turnTo(group.id());
      reader = source.reader(listed);
    }
    GroupReader open = reader;
    long index = (wish.from - listed.start) / group.stripeSize();
    if (stripe == null || stripe.index() != index) {
      closeStripe();
      stripe = new Stripe(group, index, memory);
    }
    stripeStart = listed.start + index * group.stripeSize();
    long stripeEnd = stripeStart + group.stripeSize();
    try {
      long end = want(stripe, listed, wish, Math.min(Math.min(wish.to, stripeEnd), listed.end()));
      boolean whole = wish.from == stripeStart && end == stripeEnd;
      long onTo = wish.continuesTo - listed.start;
      // A stream that decodes part of a stripe hangs up on the blocks that are sending ahead.
      boolean piecemeal = listed.isDegraded() && end < stripeEnd;
      long cellEnd = ((end - listed.start - 1) / group.cellSize() + 1) * group.cellSize();
      open.expectToReadOnTo(piecemeal ? Math.min(onTo, cellEnd) : onTo);
      Tally tally = open.read(stripe, whole ? onTo / group.stripeSize() : 0);
      source.count(tally);
      if (tally.decoded()) {
        listed.markDegraded();
      }
      windowStart = wish.from;
      windowEnd = end;
      return end;
    } catch (IOException | RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  /** Wants the largest window up to this end that there is memory for, and returns its end. */
  private long want(Stripe cells, Listed listed, Wish wish, long end) {
    long from = wish.from;
    if (tryWindow(
        cells,
        from,
        end,
        end - from <= SMALL_WINDOW ? FULLNESS_FOR_PACKETS : FULLNESS_FOR_STRIPES)) {
      return end;
    }
    cells.close();
    int cellSize = listed.group.cellSize();
    long cellEnd = Math.min(end, from + cellSize - (from - stripeStart) % cellSize);
    if (tryWindow(cells, from, cellEnd, FULLNESS_FOR_CELLS)) {
      return cellEnd;
    }
    long smallEnd = Math.min(end, from + SMALL_WINDOW);
    // Decoding takes as much memory for a part of a cell as for all of it, and more traffic.
    boolean decodesMuch = listed.isDegraded() && wish.asked > smallEnd;
    if (!decodesMuch && tryWindow(cells, from, smallEnd, FULLNESS_FOR_PACKETS)) {
      return smallEnd;
    }
    long tinyEnd = Math.min(end, from + TINY_WINDOW);
    if (wish.asked < tinyEnd && tryWindow(cells, from, tinyEnd, 1)) {
      return tinyEnd;
    }
    memory.release();
    long last = Math.min(wish.asked, decodesMuch ? end : smallEnd);
    cells.wantData(from - stripeStart, last - stripeStart);
    return last;
  }

  private boolean tryWindow(Stripe cells, long from, long to, double fullness) {
    cells.wantData(from - stripeStart, to - stripeStart);
    return memory.tryKeep(cells.cost(), fullness);
  }

  /** Copies from a position in the window, up to the end of the window or of the target. */
  int copy(long position, ByteBuffer target) {
    Stripe cells = Objects.requireNonNull(stripe);
    int count = (int) Math.min(target.remaining(), windowEnd - position);
    for (long at = position; at < position + count; ) {
      if (at < viewStart || at >= viewStart + view.capacity()) {
        view = cells.data(at - stripeStart, windowEnd - stripeStart);
        viewStart = at;
      }
      int from = (int) (at - viewStart);
      int length = Math.min(view.capacity() - from, target.remaining());
      target.put(view.limit(from + length).position(from));
      at += length;
    }
    if (memory.hasBorrowed() && !memory.tryKeep(cells.cost(), FULLNESS_FOR_STRIPES)) {
      // What is left of the window was paid for before the load, unlike what it was decoded from.
      windowStart = position + count;
      cells.wantData(windowStart - stripeStart, windowEnd - stripeStart);
      view = NO_VIEW;
      cells.narrow();
      memory.tryKeep(cells.cost(), 1);
    }
    return count;
  }

  private void closeStripe() {
    if (stripe != null) {
      stripe.close();
      stripe = null;
    }
  }

  /** Frees connections and memory. The cursor can be used again. */
  @Override
  public void close() {
    windowEnd = windowStart;
    view = NO_VIEW;
    if (reader != null) {
      reader.close();
      reader = null;
    }
    closeStripe();
    memory.release();
  }
}
