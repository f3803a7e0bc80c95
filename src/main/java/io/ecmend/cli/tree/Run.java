package io.ecmend.cli.tree;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Mounts;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Text;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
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

  /** Repeats what a NameNode's absence has spoilt. */
  public final Outages outages;

  private final int threads;
  private final long bandwidth;
  private final Mounts mounts;
  private @Nullable List<Entry> matches;
  private @Nullable List<Entry> roots;
  private boolean stopped;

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
    outages = new Outages(TreeCommand.outage(arguments), console::progress, () -> {});
    conf = arguments.configuration();
    chore = command.chore(arguments, conf, id);
    mounts = new Mounts(conf);
  }

  /** What the operands match. One that matches nothing is reported as an error. */
  public List<Entry> matches() {
    if (matches == null) {
      Report failures = Report.empty();
      matches = Roots.of(mounts, arguments.operands(), failures);
      add(failures);
    }
    return matches;
  }

  /** Those matches that lie in no other. */
  public List<Entry> roots() {
    if (roots == null) {
      roots = Roots.outermost(matches());
    }
    return roots;
  }

  /** The clusters that the trees are on. */
  public List<DistributedFileSystem> clusters() {
    return matches().stream().map(Entry::fs).distinct().toList();
  }

  /** Reports that the run has ended early. What it has found so far still stands. */
  public void stopped(Failure why) {
    Report stop = Report.empty();
    stop.note(Report.ERROR, String.join(" ", arguments.operands()), Text.reason(why));
    add(stop);
    stopped = true;
  }

  /** Whether the run has ended early. */
  public boolean hasStopped() {
    return stopped;
  }

  /** Adds to the report, and prints the notes unless JSON is asked for. */
  public void add(Report part) {
    if (!arguments.has(Syntax.JSON)) {
      part.notes().forEach(note -> command.lines(note).forEach(console::line));
    }
    report.merge(part, command.mostNotes());
  }

  /** Does the chore in these trees, in this process. */
  public void walk(List<Entry> trees, Bookmark bookmark) throws IOException, InterruptedException {
    walk(chore, trees, bookmark);
  }

  /** The same with another chore. */
  @SuppressWarnings("FutureReturnValueIgnored") // The progress line is no part of the result.
  public void walk(Chore chore, List<Entry> trees, Bookmark bookmark)
      throws IOException, InterruptedException {
    Progress progress = new Progress();
    ScheduledExecutorService timer =
        Executors.newScheduledThreadPool(2, new ThreadFactoryBuilder().setDaemon(true).build());
    long interval = Progress.INTERVAL.toMillis();
    timer.schedule(() -> progress.measure(trees), interval / 5, TimeUnit.MILLISECONDS);
    timer.scheduleAtFixedRate(
        () -> console.progress(progress.line()), interval, interval, TimeUnit.MILLISECONDS);
    Report earlier = bookmark.resume(trees);
    List<Report.Note> failed = earlier.notesOf(Report.ERROR);
    failed.forEach(earlier::retract);
    add(earlier);
    // Until they have been tried again, each save must hold them.
    failed.forEach(report::note);
    progress.passed.add(bookmark.bytesDone());
    Crew.Listener listener =
        (file, part) -> {
          add(part);
          if (file != null) {
            bookmark.advance(file, report);
          }
        };
    try (Crew crew =
        new Crew(chore, new Crew.Terms(threads, bandwidth, progress, outages), listener) {
          @Override
          public boolean isDone(Entry entry) {
            return bookmark.covers(entry);
          }
        }) {
      Walk walk = new Walk(chore, crew, outages);
      walk.visit(trees);
      crew.finish();
      bookmark.reachEnd(report);
      for (Report.Note note : failed) {
        report.retract(note);
        walk.visit(again(note.path(), trees));
      }
      crew.finish();
      if (bookmark.finish(report)) {
        console.progress(
            "The same command with the same --resume file tries the failed paths again.");
      }
    } catch (Failure e) {
      stopped(e);
    } finally {
      timer.shutdownNow();
    }
  }

  /** The entry of a path that has failed, if it is still there. */
  private List<Entry> again(String path, List<Entry> trees)
      throws IOException, InterruptedException {
    List<Entry> found = new ArrayList<>();
    for (Entry tree : trees) {
      if (path.equals(tree.path()) || Bookmark.isIn(path, tree.path())) {
        DistributedFileSystem fs = tree.fs();
        try {
          FileStatus status =
              outages.outlast(fs, repeat -> fs.getFileStatus(new Path(null, null, path)));
          found.add(Roots.entry(fs, status, Entry.Role.LISTED));
        } catch (FileNotFoundException deletedSince) {
          // Then nothing is left to do for it.
        } catch (IOException e) {
          Report failure = Report.empty();
          failure.note(Report.ERROR, path, Text.reason(e));
          add(failure);
        }
      }
    }
    return found;
  }

  @Override
  public void close() {
    mounts.close();
  }
}
