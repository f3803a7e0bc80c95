package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import java.util.List;

/**
 * Has parts of one file brought into the page cache, all in one visit to the disk. It is only a
 * hint: whoever wants the bytes still reads them, and so meets any error.
 */
interface Prefetch extends AutoCloseable {
  /** Starts on spans that ascend, and lie after all earlier ones. */
  void announce(List<Span> spans);

  /** Says that announced spans are now due. Linux may have evicted them while the caller paused. */
  default void remind(List<Span> spans) {}

  /** Returns once a read of the announced bytes before this offset would disturb no batch. */
  default void await(long offset) {}

  @Override
  default void close() {}
}
