package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.kernel.FileAdvice;
import java.io.FileDescriptor;
import java.util.List;

/** Hands Linux the whole batch, so that the drive can take it in the order that suits its head. */
record AdvisedPrefetch(FileDescriptor file) implements Prefetch {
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

  /** With read-ahead off, bytes that are gone would come back in small reads, each with a seek. */
  @Override
  public void remind(List<Span> spans) {
    announce(spans);
  }
}
