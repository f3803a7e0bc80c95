package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.fetch.Strides.Span;
import java.util.List;

/**
 * What will probably be wanted of a helper after the ranges in hand. It is requested with them, so
 * that the helper never waits, and stays in the sockets until it is read.
 *
 * @param times for how many cells, this one included, the same ranges will be wanted
 * @param until the offset in the block up to which a single range will be read on; 0 for none
 */
record Outlook(int times, long until) {
  static final Outlook NOTHING = new Outlook(1, 0);

  static Outlook repeating(long times) {
    return new Outlook((int) Math.max(1, Math.min(times, 1 << 30)), 0);
  }

  static Outlook readingOn(long until) {
    return new Outlook(1, until);
  }

  /** The request for these ranges and for what will follow them. */
  Strides request(List<Span> wanted, int cellSize) {
    Span first = wanted.get(0);
    return wanted.size() == 1 && until > first.to()
        ? new Strides(List.of(new Span(first.from(), until)), cellSize, 1)
        : new Strides(wanted, cellSize, times);
  }
}
