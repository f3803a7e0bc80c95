package io.ecmend.cli.tree;

import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.jspecify.annotations.Nullable;

/** The work on one file, as the progress line and the bandwidth limit see it. */
public final class Meter {
  private final Progress progress;
  private final @Nullable DataTransferThrottler throttler;
  private long counted;

  /** Takes the sum over all files, and their common limit. */
  public Meter(Progress progress, @Nullable DataTransferThrottler throttler) {
    this.progress = progress;
    this.throttler = throttler;
  }

  /** Counts bytes of the file as done. */
  public void advance(long bytes) {
    counted += bytes;
    progress.worked.add(bytes);
  }

  /** Sleeps as long as the limit asks for bytes that have been read. Safe for many threads. */
  public void throttle(long bytes) {
    pulse();
    if (throttler != null) {
      throttler.throttle(bytes);
    }
  }

  /** Shows that the work goes on, or waits on purpose and not for ever. */
  public void pulse() {
    progress.pulse();
  }

  long counted() {
    return counted;
  }
}
