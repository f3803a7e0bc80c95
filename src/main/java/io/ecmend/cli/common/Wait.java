package io.ecmend.cli.common;

import java.io.IOException;
import java.time.Duration;

/** Polls a cluster for something that it should soon do. */
public record Wait(Console console, Duration limit) {
  private static final Duration REMINDER = Duration.ofSeconds(20);

  /** What is waited for. */
  @FunctionalInterface
  public interface Condition {
    /** Whether the wait is over. */
    boolean holds() throws IOException, InterruptedException;
  }

  /** Returns the seconds until the condition held, or fails at the limit. */
  public double until(String what, Condition condition) throws IOException, InterruptedException {
    long began = System.nanoTime();
    long reminders = 0;
    while (!condition.holds()) {
      Duration waited = Duration.ofNanos(System.nanoTime() - began);
      if (waited.compareTo(limit) > 0) {
        throw Failure.error("gave up after " + limit.toSeconds() + " s of waiting for " + what);
      }
      if (waited.dividedBy(REMINDER) > reminders) {
        reminders++;
        console.progress("  still waiting for " + what);
      }
      // The error stays near 1% of the time measured, and a long wait loads nobody.
      Thread.sleep(Math.min(500, 20 + waited.toMillis() / 100));
    }
    return (System.nanoTime() - began) / 1e9;
  }
}
