package io.ecmend.hadoop.fetch;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.jspecify.annotations.Nullable;

/**
 * Ranges of a block that repeat at a fixed distance: the same sub-packets of one cell after
 * another.
 *
 * @param spans the first round, ascending, and within one stride of its start unless it is a single
 *     range for one of Hadoop's block readers
 * @param times how many rounds there are, the first included
 */
public record Strides(List<Span> spans, int stride, int times) implements Iterable<Strides.Span> {
  /** The bytes of a block from one offset up to another. */
  public record Span(long from, long to) {
    /** The number of bytes. */
    public long length() {
      return to - from;
    }
  }

  /** The number of ranges in all rounds. */
  public long count() {
    return (long) times * spans.size();
  }

  /** All but the first few rounds. */
  public Strides after(int rounds) {
    long shift = (long) rounds * stride;
    List<Span> next = new ArrayList<>(spans.size());
    for (Span span : spans) {
      next.add(new Span(span.from + shift, span.to + shift));
    }
    return new Strides(next, stride, times - rounds);
  }

  /** Whether these are the first round, or the start of the only range. */
  boolean beginsWith(List<Span> first) {
    return spans.equals(first)
        || (count() == 1
            && first.size() == 1
            && first.get(0).from == spans.get(0).from
            && first.get(0).to < spans.get(0).to);
  }

  /** What is left after ranges that it {@link #beginsWith}; null if nothing is. */
  @Nullable Strides without(List<Span> first) {
    if (spans.equals(first)) {
      return times > 1 ? after(1) : null;
    }
    return new Strides(List.of(new Span(first.get(0).to, spans.get(0).to)), stride, 1);
  }

  /** Every range of every round, those that adjoin as one. */
  @Override
  public Iterator<Span> iterator() {
    return new Iterator<>() {
      private long next;

      @Override
      public boolean hasNext() {
        return next < count();
      }

      @Override
      public Span next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        Span first = span(next++);
        long to = first.to;
        while (hasNext() && span(next).from == to) {
          to = span(next++).to;
        }
        return new Span(first.from, to);
      }
    };
  }

  /** One range, counted through all rounds. */
  public Span span(long number) {
    Span span = spans.get((int) (number % spans.size()));
    long shift = number / spans.size() * stride;
    return new Span(span.from + shift, span.to + shift);
  }
}
