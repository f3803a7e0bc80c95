package io.ecmend.cli.tree;

import io.ecmend.cli.common.Text;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.fs.ContentSummary;

/** The progress line. Files that take no work count as done, but not towards the speed. */
public final class Progress {
  /** How often a line is due. */
  public static final Duration INTERVAL = Duration.ofSeconds(5);

  final LongAdder worked = new LongAdder();
  final LongAdder passed = new LongAdder();
  final LongAdder files = new LongAdder();

  private final LongAdder pulses = new LongAdder();
  private final long began = System.nanoTime();
  private volatile long total = -1;

  /** Starts the clock. */
  public Progress() {}

  /**
   * Has the NameNodes add up the trees. It takes long for a large one, and nothing waits for it.
   */
  void measure(List<Entry> roots) {
    long sum = 0;
    try {
      for (Entry root : roots) {
        ContentSummary summary = root.fs().getContentSummary(root.status().getPath());
        sum += summary.getLength() - summary.getSnapshotLength();
      }
      total = sum;
    } catch (IOException | RuntimeException noEstimateThen) {
      total = -1;
    }
  }

  /** Notes a sign of life. */
  public void pulse() {
    pulses.increment();
  }

  /** Stands still only while the work hangs. */
  public long pulses() {
    return pulses.sum();
  }

  /** The bytes of the files that are dealt with, in part or whole. */
  public long done() {
    return worked.sum() + passed.sum();
  }

  String line() {
    String line = line(worked.sum(), done(), total, Duration.ofNanos(System.nanoTime() - began));
    return Text.count(files.sum(), "file") + ", " + line;
  }

  /** Takes a negative total if that is unknown. */
  public static String line(long worked, long done, long total, Duration elapsed) {
    String line = Text.bytes(done) + (total < 0 ? "" : " of " + Text.bytes(Math.max(done, total)));
    double speed = (worked > 0 ? worked : done) * 1000.0 / Math.max(1, elapsed.toMillis());
    if (total < 0 || done == 0) {
      return line;
    }
    long left = (long) (Math.max(0, total - done) / speed);
    return "%s, %s/s, %d:%02d:%02d left"
        .formatted(line, Text.bytes((long) speed), left / 3600, left / 60 % 60, left % 60);
  }
}
