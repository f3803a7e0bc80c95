package io.ecmend.hadoop.namenode;

import java.util.concurrent.atomic.LongAdder;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps what a hook has caught until it can be logged: that is I/O, and locks may be held. */
final class Failures {
  private static final Logger LOG = LoggerFactory.getLogger(NameNodeHooks.class);

  private final LongAdder count;
  private final String consequence;
  private volatile @Nullable Throwable unlogged;
  private long nextLogged;

  Failures(LongAdder count, String consequence) {
    this.count = count;
    this.consequence = consequence;
  }

  void note(Throwable failure) {
    count.increment();
    unlogged = failure;
  }

  /** Runs the work, and lets nothing out of it. */
  void guard(Runnable work) {
    try {
      work.run();
    } catch (RuntimeException | LinkageError | AssertionError e) {
      note(e);
    }
  }

  /** The changed value, or the same if the change fails. */
  <T> T guard(UnaryOperator<T> change, T value) {
    try {
      return change.apply(value);
    } catch (RuntimeException | LinkageError | AssertionError e) {
      note(e);
      return value;
    }
  }

  /** For one thread, which holds no lock. A fault that comes back is logged ever more rarely. */
  void log() {
    Throwable failure = unlogged;
    unlogged = null;
    if (failure != null && count.sum() >= nextLogged) {
      nextLogged = 2 * count.sum();
      LOG.warn(consequence, failure);
    }
  }
}
