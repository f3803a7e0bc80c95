package io.ecmend.hadoop.client;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.GroupReader;
import io.ecmend.hadoop.stripe.Stripe;
import io.ecmend.hadoop.stripe.Tally;
import io.ecmend.hadoop.stripe.UnrecoverableException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A window of a file's bytes, all in one stripe, and the connections that filled it. A stream has
 * one cursor for its position, and each positional read has its own.
 */
final class GroupCursor implements AutoCloseable {
  /** A reader, and the offset in the file at which its group starts. */
  record OpenGroup(GroupReader reader, long start) {
    boolean contains(long position) {
      return start <= position && position < start + reader.group().id().getNumBytes();
    }
  }

  /** What a cursor needs from its stream. */
  interface Source {
    /** The group that holds a position, after asking the NameNode again if {@code refresh}. */
    OpenGroup open(long position, boolean refresh) throws IOException;

    /** Books a finished read. */
    void count(Tally tally);
  }

  private final Source source;
  private @Nullable OpenGroup open;
  private @Nullable Stripe stripe;
  private long stripeStart;
  private long windowStart;
  private long windowEnd;

  GroupCursor(Source source) {
    this.source = source;
  }

  boolean holds(long position) {
    return windowStart <= position && position < windowEnd;
  }

  /**
   * Makes the window start at {@code from}, and end at {@code to} or with the stripe.
   *
   * @param continuesTo how far the caller expects to read on without a gap
   * @return the end of the window
   */
  long load(long from, long to, long continuesTo) throws IOException {
    try {
      return load(from, to, continuesTo, false);
    } catch (UnrecoverableException e) {
      // Since the locations were fetched, blocks may have been rebuilt or moved.
      return load(from, to, continuesTo, true);
    }
  }

  private long load(long from, long to, long continuesTo, boolean refresh) throws IOException {
    windowEnd = windowStart;
    if (open == null || refresh || !open.contains(from)) {
      close();
      open = source.open(from, refresh);
    }
    OpenGroup current = open;
    BlockGroup group = current.reader().group();
    long index = (from - current.start()) / group.stripeSize();
    if (stripe == null || stripe.index() != index) {
      closeStripe();
      stripe = new Stripe(group, index);
    }
    stripeStart = current.start() + index * group.stripeSize();
    long stripeEnd = stripeStart + group.stripeSize();
    long end = Math.min(Math.min(to, stripeEnd), current.start() + group.id().getNumBytes());
    boolean whole = from == stripeStart && end == stripeEnd;
    stripe.wantData(from - stripeStart, end - stripeStart);
    try {
      long streamUntil = whole ? (continuesTo - current.start()) / group.stripeSize() : 0;
      source.count(current.reader().read(stripe, streamUntil));
    } catch (IOException | RuntimeException | Error e) {
      close();
      throw e;
    }
    windowStart = from;
    windowEnd = end;
    return end;
  }

  /** Copies from a position in the window, up to the end of the window or of the target. */
  int copy(long position, ByteBuffer target) {
    int count = (int) Math.min(target.remaining(), windowEnd - position);
    long from = position - stripeStart;
    Objects.requireNonNull(stripe).copyData(from, from + count, target);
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
    if (open != null) {
      open.reader().close();
      open = null;
    }
    closeStripe();
  }
}
