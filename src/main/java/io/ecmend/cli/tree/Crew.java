package io.ecmend.cli.tree;

import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.memory.Budget;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.DistributedFileSystem;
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

  /** A record of the work on one file that outlives this process. */
  public interface Log extends Visit.Deeds {
    /** Called as soon as the work is over, in its own thread. */
    void done(Report report) throws IOException;
  }

  /**
   * How the work is done.
   *
   * @param bytesPerSecond 0 for no limit
   */
  public record Terms(int threads, long bytesPerSecond, Progress progress, Outages outages) {}

  /** What belongs to no file is done by the feeding thread, in its turn. */
  private record Pending(@Nullable Entry file, Future<Report> report) {
    boolean isDue() {
      return file == null || report.isDone();
    }
  }

  /** Long cells would otherwise let a few files exhaust a small heap, or a task's container. */
  private final Budget memory = new Budget(Runtime.getRuntime().maxMemory() / 2);

  private final Chore chore;
  private final Progress progress;
  private final Outages outages;
  private final Listener listener;
  private final @Nullable DataTransferThrottler throttler;
  private final ExecutorService threads;
  private final Deque<Pending> pending = new ArrayDeque<>();

  /** Starts no work yet. */
  public Crew(Chore chore, Terms terms, Listener listener) {
    this.chore = chore;
    this.progress = terms.progress;
    this.outages = terms.outages;
    this.listener = listener;
    this.throttler =
        terms.bytesPerSecond > 0 ? new DataTransferThrottler(terms.bytesPerSecond) : null;
    this.threads =
        Executors.newFixedThreadPool(
            terms.threads,
            new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-%d").build());
  }

  @Override
  public final void file(Entry file) throws IOException, InterruptedException {
    file(file, /* repeat= */ false, null);
  }

  /** The same for a task, of which an earlier attempt may have come to this file. */
  public final void file(Entry file, boolean repeat, @Nullable Log log)
      throws IOException, InterruptedException {
    pending.addLast(new Pending(file, threads.submit(() -> workInTurn(file, repeat, log))));
    drain(WINDOW);
  }

  @Override
  public final void report(Report report) throws IOException, InterruptedException {
    pending.addLast(new Pending(null, CompletableFuture.completedFuture(report)));
    drain(WINDOW);
  }

  @Override
  public final void stamp(DistributedFileSystem fs, Stamp stamp)
      throws IOException, InterruptedException {
    pending.addLast(new Pending(null, new FutureTask<>(() -> stamp.restore(fs, outages))));
    drain(WINDOW);
  }

  /** Waits for all that has been handed in. */
  public final void finish() throws IOException, InterruptedException {
    drain(0);
  }

  private Report workInTurn(Entry file, boolean repeat, @Nullable Log log)
      throws IOException, InterruptedException {
    long bytes = chore.memory(file);
    if (bytes == 0) {
      return work(file, repeat, log);
    }
    memory.take(bytes);
    try {
      return work(file, repeat, log);
    } finally {
      memory.give(bytes);
    }
  }

  private Report work(Entry file, boolean repeat, @Nullable Log log)
      throws IOException, InterruptedException {
    Meter meter = new Meter(progress, throttler);
    Report report = Report.empty();
    List<Report.Note> deeds = new ArrayList<>();
    Visit.Deeds announcer =
        deed -> {
          if (log != null) {
            log.announce(deed);
          }
          deeds.add(deed);
        };
    try {
      Report whole =
          outages.outlast(
              file.fs(),
              again -> {
                deeds.forEach(report::note);
                deeds.clear();
                Visit visit = new Visit(Report.empty(), meter, outages, repeat || again, announcer);
                chore.visit(file, visit);
                return visit.report();
              });
      report.merge(whole, Integer.MAX_VALUE);
    } catch (Failure endsTheRun) {
      throw endsTheRun;
    } catch (IOException | RuntimeException e) {
      deeds.forEach(report::note);
      report.note(Report.ERROR, file.path(), Text.reason(e));
    }
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedException();
    }
    if (log != null) {
      log.done(report);
    }
    progress.passed.add(file.status().getLen() - meter.counted());
    progress.files.increment();
    progress.pulse();
    return report;
  }

  private void drain(int keep) throws IOException, InterruptedException {
    while (!pending.isEmpty() && (pending.size() > keep || pending.getFirst().isDue())) {
      Pending first = pending.removeFirst();
      if (first.file == null && first.report instanceof FutureTask<Report> task) {
        task.run();
      }
      try {
        listener.finished(first.file, first.report.get());
      } catch (ExecutionException e) {
        if (e.getCause() instanceof Failure failure) {
          throw failure;
        }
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
