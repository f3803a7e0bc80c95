package io.ecmend.cli.tree;

import io.ecmend.cli.common.Text;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.jspecify.annotations.Nullable;

/** Works on several files at once, and hands their reports on in the order of the files. */
public class Crew implements Walk.Sink, AutoCloseable {
  /** Small files go on past a large one until so many wait to be reported. */
  private static final int WINDOW = 1000;

  /** Gets each report in the thread that feeds the crew. */
  @FunctionalInterface
  public interface Listener {
    /** Takes a null file for what the walk has reported. */
    void finished(@Nullable Entry file, Report report) throws IOException;
  }

  private record Pending(@Nullable Entry file, Future<Report> report) {}

  private final Chore chore;
  private final Progress progress;
  private final Listener listener;
  private final @Nullable DataTransferThrottler throttler;
  private final ExecutorService threads;
  private final Deque<Pending> pending = new ArrayDeque<>();

  /** Takes a limit of 0 for none. */
  public Crew(Chore chore, int threads, long bytesPerSecond, Progress progress, Listener listener) {
    this.chore = chore;
    this.progress = progress;
    this.listener = listener;
    this.throttler = bytesPerSecond > 0 ? new DataTransferThrottler(bytesPerSecond) : null;
    this.threads =
        Executors.newFixedThreadPool(
            threads, new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-%d").build());
  }

  @Override
  public final void file(Entry file) throws IOException, InterruptedException {
    pending.addLast(new Pending(file, threads.submit(() -> work(file))));
    drain(WINDOW);
  }

  @Override
  public final void report(Report report) throws IOException, InterruptedException {
    pending.addLast(new Pending(null, CompletableFuture.completedFuture(report)));
    drain(WINDOW);
  }

  /** Waits for all that has been handed in. */
  public final void finish() throws IOException, InterruptedException {
    drain(0);
  }

  private Report work(Entry file) throws InterruptedException {
    Report report = Report.empty();
    Meter meter = new Meter(progress.worked, throttler);
    try {
      chore.visit(file, report, meter);
    } catch (IOException | RuntimeException e) {
      report.note(Report.ERROR, file.path(), Text.reason(e));
    }
    progress.passed.add(file.status().getLen() - meter.counted());
    progress.files.increment();
    return report;
  }

  private void drain(int keep) throws IOException, InterruptedException {
    while (!pending.isEmpty() && (pending.size() > keep || pending.getFirst().report.isDone())) {
      Pending first = pending.removeFirst();
      try {
        listener.finished(first.file, first.report.get());
      } catch (ExecutionException e) {
        throw new IOException(Text.reason(Objects.requireNonNullElse(e.getCause(), e)), e);
      }
    }
  }

  /** Interrupts what is still under way, and gives it a moment to clean up. */
  @Override
  public final void close() {
    threads.shutdownNow();
    boolean unused = Uninterruptibles.awaitTerminationUninterruptibly(threads, 5, TimeUnit.SECONDS);
  }
}
