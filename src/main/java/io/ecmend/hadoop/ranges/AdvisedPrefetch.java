package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.kernel.FileAdvice;
import java.io.FileDescriptor;
import java.util.List;

/** Hands Linux the whole batch, so that the drive can take it in the order that suits its head. */
record AdvisedPrefetch(FileDescriptor file, boolean dropsBehind) implements Prefetch {
  /** No device takes less in one request. */
  private static final long STEP = 128 << 10;

  @Override
  public void announce(List<Span> spans) {
    for (Span span : spans) {
      // Linux cuts an advice to what the device takes at once, and skips what is under way.
      for (long at = span.from(); at < span.to(); at += STEP) {
        FileAdvice.willNeed(file, at, span.to() - at);
      }
    }
  }

  @Override
  public void leave(Span span) {
    if (dropsBehind) {
      FileAdvice.doneWith(file, span.from(), span.length());
    }
  }
}
