package io.ecmend.cli.tree;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Mounts;
import io.ecmend.cli.common.Syntax;
import java.io.IOException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.jspecify.annotations.Nullable;

/** One run of a command on its operands, and the report that it adds up. */
public final class Run implements AutoCloseable {
  /** The command, its words, and what they stand for. */
  public final TreeCommand command;

  /** The words. */
  public final Arguments arguments;

  /** Hadoop's configuration, with the generic options. */
  public final Configuration conf;

  /** Tells this run from all others. */
  public final String id = UUID.randomUUID().toString();

  /** The command's chore. */
  public final Chore chore;

  /** Where results and progress go. */
  public final Console console;

  /** The sum of what has been reported. */
  public final Report report = Report.empty();

  private final int threads;
  private final long bandwidth;
  private final Mounts mounts;
  private @Nullable List<Entry> roots;

  /** Checks the words, and connects to nothing yet. */
  public Run(TreeCommand command, Arguments arguments, Console console) {
    if (arguments.operands().isEmpty() || arguments.operands().contains("")) {
      Syntax syntax = command.syntax();
      throw Failure.usage(syntax.name() + " needs a path, as in: " + syntax.example());
    }
    if (arguments.has(TreeCommand.MAPS) && !arguments.has(TreeCommand.MAPREDUCE)) {
      throw Failure.usage("--maps goes with --mapreduce");
    }
    this.command = command;
    this.arguments = arguments;
    this.console = console;
    threads = TreeCommand.threads(arguments);
    bandwidth = TreeCommand.bandwidth(arguments);
    conf = arguments.configuration();
    chore = command.chore(arguments, conf, id);
    mounts = new Mounts(conf);
  }

  /** What the operands match. One that matches nothing is reported as an error. */
  public List<Entry> roots() {
    if (roots == null) {
      Report failures = Report.empty();
      roots = Walk.roots(mounts, arguments.operands(), failures);
      add(failures);
    }
    return roots;
  }

  /** Adds to the report, and prints the notes unless JSON is asked for. */
  public void add(Report part) {
    if (!arguments.has(Syntax.JSON)) {
      part.notes().forEach(note -> command.lines(note).forEach(console::line));
    }
    report.merge(part, command.mostNotes());
  }

  /** Does the chore in these trees, in this process. */
  @SuppressWarnings("FutureReturnValueIgnored") // The progress line is no part of the result.
  public void walk(List<Entry> trees, Bookmark bookmark) throws IOException, InterruptedException {
    Progress progress = new Progress();
    ScheduledExecutorService timer =
        Executors.newScheduledThreadPool(2, new ThreadFactoryBuilder().setDaemon(true).build());
    long interval = Progress.INTERVAL.toMillis();
    timer.schedule(() -> progress.measure(trees), interval / 5, TimeUnit.MILLISECONDS);
    timer.scheduleAtFixedRate(
        () -> console.progress(progress.line()), interval, interval, TimeUnit.MILLISECONDS);
    add(bookmark.resume(trees));
    progress.passed.add(bookmark.bytesDone());
    Crew.Listener listener =
        (file, part) -> {
          add(part);
          if (file != null) {
            bookmark.advance(file, report);
          }
        };
    try (Crew crew =
        new Crew(chore, threads, bandwidth, progress, listener) {
          @Override
          public boolean isDone(Entry entry) {
            return bookmark.covers(entry);
          }
        }) {
      for (Entry tree : trees) {
        new Walk(chore, crew).visit(tree);
      }
      crew.finish();
      bookmark.finish();
    } finally {
      timer.shutdownNow();
    }
  }

  @Override
  public void close() {
    mounts.close();
  }
}
