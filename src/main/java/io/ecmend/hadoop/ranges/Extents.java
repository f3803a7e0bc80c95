package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** What a request takes from the disk: its ranges in whole chunks, with the short gaps between. */
final class Extents {
  /** No extent is longer, so that none is read long before it is sent. */
  static final int LONGEST = 1 << 20;

  private final Iterator<Span> ranges;
  private final long gap;
  private final int chunk;
  private final long replicaLength;

  /** What is left of the range in hand. */
  private @Nullable Span rest;

  Extents(Strides ranges, long gap, int chunk, long replicaLength) {
    this.ranges = ranges.iterator();
    this.gap = Math.max(1, gap);
    this.chunk = chunk;
    this.replicaLength = replicaLength;
    rest = nextRange(0);
  }

  /** The next extent, which starts at or after the end of the last; null at the end. */
  @Nullable Span next() {
    if (rest == null) {
      return null;
    }
    long from = rest.from();
    long to;
    do {
      to = Math.min(rest.to(), from + LONGEST);
      rest = to < rest.to() ? new Span(to, rest.to()) : nextRange(to);
    } while (rest != null && rest.from() - to < gap && rest.from() < from + LONGEST);
    return new Span(from, to);
  }

  private @Nullable Span nextRange(long after) {
    while (ranges.hasNext()) {
      Span range = ranges.next();
      long to = Math.min(replicaLength, (range.to() + chunk - 1) / chunk * chunk);
      if (to > after) {
        return new Span(Math.max(after, range.from() / chunk * chunk), to);
      }
    }
    return null;
  }
}
