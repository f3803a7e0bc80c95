package io.ecmend.cli.tree;

import io.ecmend.cli.common.Text;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.jspecify.annotations.Nullable;

/**
 * Goes through trees in the NameNode's order, which is that of the names' bytes. It holds one page
 * of each directory that it is in.
 */
public final class Walk {
  /** Where the walk's results go, in their order. */
  public interface Sink {
    /** A file. */
    void file(Entry file) throws IOException, InterruptedException;

    /** What the walk itself has to report. */
    void report(Report report) throws IOException, InterruptedException;

    /** A directory's time, to restore once the work on all files so far is over. */
    void stamp(DistributedFileSystem fs, Stamp stamp) throws IOException, InterruptedException;

    /** Whether an earlier run has dealt with this path and all below it. */
    default boolean isDone(Entry entry) {
      return false;
    }
  }

  /** One file is not worth listing a larger directory. */
  private static final int SIBLINGS_OF_A_NAMED_FILE = 10_000;

  private final Chore chore;
  private final Sink sink;
  private final Outages outages;

  /** A walk that asks the chore before it enters a directory. */
  public Walk(Chore chore, Sink sink, Outages outages) {
    this.chore = chore;
    this.sink = sink;
    this.outages = outages;
  }

  /** Walks the trees. A directory that cannot be listed is an error, and the rest goes on. */
  public void visit(List<Entry> trees) throws IOException, InterruptedException {
    Stamper stamper = new Stamper();
    for (Entry tree : trees) {
      visit(tree, stamper);
    }
    stamper.handOver();
  }

  private void visit(Entry entry, Stamper stamper) throws IOException, InterruptedException {
    if (sink.isDone(entry)) {
      return;
    }
    if (!entry.status().isDirectory()) {
      if (chore.replaces(entry)) {
        stamper.before(entry);
      }
      sink.file(entry);
    } else if (!JobFolder.isOne(entry.name())) {
      descend(entry);
    }
  }

  private void descend(Entry entry) throws IOException, InterruptedException {
    Report report = Report.empty();
    Listing listing = null;
    Chore.Verdict verdict = Chore.Verdict.SKIP;
    try {
      listing = Listing.of(entry, outages);
      if (listing != null) {
        Entry now = listing.directory();
        verdict = outages.outlast(now.fs(), repeat -> chore.enter(now, report, outages));
      }
    } catch (IOException e) {
      report.note(Report.ERROR, entry.path(), Text.reason(e));
    }
    sink.report(report);
    if (listing == null || verdict == Chore.Verdict.SKIP) {
      return;
    }
    Entry.Parent parent =
        Entry.Parent.of(
            listing.directory().status(), verdict == Chore.Verdict.SPARE, Entry.Role.LISTED);
    Stamper stamper = new Stamper();
    for (FileStatus child; (child = next(listing)) != null; ) {
      visit(new Entry(entry.fs(), child, parent, listing.directory().moved()), stamper);
    }
    stamper.handOver();
  }

  private @Nullable FileStatus next(Listing listing) throws IOException, InterruptedException {
    try {
      return listing.next();
    } catch (IOException e) {
      Report report = Report.empty();
      report.note(
          Report.ERROR, listing.directory().path(), "not listed to its end: " + Text.reason(e));
      sink.report(report);
      return null;
    }
  }

  /** Stamps the directory of a row of files, before the first of them is replaced. */
  private final class Stamper {
    private @Nullable Entry first;
    private @Nullable Stamp stamp;

    void before(Entry file) throws IOException, InterruptedException {
      if (first != null
          && first.fs().equals(file.fs())
          && first.parent().id() == file.parent().id()) {
        return;
      }
      handOver();
      first = file;
      String directory = file.status().getPath().getParent().toUri().getPath();
      try {
        int most = file.isNamed() ? SIBLINGS_OF_A_NAMED_FILE : Integer.MAX_VALUE;
        stamp = Stamp.of(file.fs(), file.parent().id(), directory, most, outages);
      } catch (IOException mayNotBeListed) {
        stamp = null;
      }
    }

    void handOver() throws IOException, InterruptedException {
      if (first != null && stamp != null) {
        sink.stamp(first.fs(), stamp);
      }
    }
  }
}
