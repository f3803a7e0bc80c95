package io.ecmend.hadoop.client;

import io.ecmend.hadoop.client.FileLocations.Listed;
import io.ecmend.hadoop.entry.Support;
import io.ecmend.hadoop.fetch.GroupReader;
import io.ecmend.hadoop.fetch.Tally;
import io.ecmend.hadoop.fetch.UnrecoverableException;
import io.ecmend.hadoop.health.Backoff;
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

  private final FileLocations locations;
  private final Source source;
  private @Nullable GroupReader reader;
  private @Nullable Stripe stripe;
  private long stripeStart;
  private long windowStart;
  private long windowEnd;

  GroupCursor(FileLocations locations, Source source) {
    this.locations = locations;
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
    Listed listed = locations.recentAt(from);
    Backoff backoff = source.backoff();
    for (boolean first = true; ; first = false) {
      try {
        return load(listed, from, to, continuesTo);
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

  private long load(Listed listed, long from, long to, long continuesTo) throws IOException {
    windowEnd = windowStart;
    BlockGroup group = listed.group;
    if (reader == null || !reader.group().equals(group)) {
      close();
      reader = source.reader(listed);
    }
    GroupReader open = reader;
    long index = (from - listed.start) / group.stripeSize();
    if (stripe == null || stripe.index() != index) {
      closeStripe();
      stripe = new Stripe(group, index);
    }
    stripeStart = listed.start + index * group.stripeSize();
    long stripeEnd = stripeStart + group.stripeSize();
    long end = Math.min(Math.min(to, stripeEnd), listed.end());
    boolean whole = from == stripeStart && end == stripeEnd;
    stripe.wantData(from - stripeStart, end - stripeStart);
    try {
      long streamUntil = whole ? (continuesTo - listed.start) / group.stripeSize() : 0;
      Tally tally = open.read(stripe, streamUntil);
      source.count(tally);
      if (tally.decoded()) {
        listed.markDegraded();
      }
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
    if (reader != null) {
      reader.close();
      reader = null;
    }
    closeStripe();
  }
}
