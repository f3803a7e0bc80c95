package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;

/**
 * The pieces in which the range service answers. Each range grows to whole checksum chunks, and is
 * cut into pieces of one size and a shorter last. Both ends work them out, so they need no header.
 */
public final class Pieces {
  private final Strides ranges;
  private final int chunk;
  private final int size;
  private final long replicaLength;
  private long nextRange;
  private Span range = new Span(0, 0);
  private long at;
  private long end;

  /** Takes a size that is whole chunks. */
  public Pieces(Strides ranges, int chunk, int size, long replicaLength) {
    this.ranges = ranges;
    this.chunk = chunk;
    this.size = size;
    this.replicaLength = replicaLength;
  }

  /** Whether any is left. */
  public boolean hasNext() {
    return at < end || nextRange < ranges.count();
  }

  /** The bytes of the next piece. */
  public Span next() {
    if (at == end) {
      range = ranges.span(nextRange++);
      at = range.from() / chunk * chunk;
      end = Math.min(replicaLength, (range.to() + chunk - 1) / chunk * chunk);
    }
    long from = at;
    at = Math.min(end, at + size);
    return new Span(from, at);
  }

  /** The range, as it was asked for, of the piece last returned. */
  public Span range() {
    return range;
  }
}
