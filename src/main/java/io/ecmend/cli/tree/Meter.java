package io.ecmend.cli.tree;

import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.jspecify.annotations.Nullable;

/** The work on one file, as the progress line and the bandwidth limit see it. */
public final class Meter {
  private final LongAdder worked;
  private final @Nullable DataTransferThrottler throttler;
  private long counted;

  /** Takes the sum over all files, and their common limit. */
  public Meter(LongAdder worked, @Nullable DataTransferThrottler throttler) {
    this.worked = worked;
    this.throttler = throttler;
  }

  /** Counts bytes of the file as done. */
  public void advance(long bytes) {
    counted += bytes;
    worked.add(bytes);
  }

  /** Sleeps as long as the limit asks for bytes that have been read. Safe for many threads. */
  public void throttle(long bytes) {
    if (throttler != null) {
      throttler.throttle(bytes);
    }
  }

  long counted() {
    return counted;
  }
}
