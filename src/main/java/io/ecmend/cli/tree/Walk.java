package io.ecmend.cli.tree;

import io.ecmend.cli.common.Mounts;
import io.ecmend.cli.common.Text;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RemoteIterator;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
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

    /** Whether an earlier run has dealt with this path and all below it. */
    default boolean isDone(Entry entry) {
      return false;
    }
  }

  private final Chore chore;
  private final Sink sink;

  /** A walk that asks the chore before it enters a directory. */
  public Walk(Chore chore, Sink sink) {
    this.chore = chore;
    this.sink = sink;
  }

  /** What the operands match, without any match that lies in another. Failures go in the report. */
  public static List<Entry> roots(Mounts mounts, List<String> operands, Report report) {
    List<Entry> roots = new ArrayList<>();
    for (String operand : operands) {
      try {
        for (FileStatus match : mounts.find(operand)) {
          DistributedFileSystem fs = mounts.clusterOf(match.getPath());
          roots.add(new Entry(fs, match, modified(fs, match.getPath().getParent())));
        }
      } catch (IOException | IllegalArgumentException e) {
        report.note(Report.ERROR, operand, Text.reason(e));
      }
    }
    Set<Path> all = roots.stream().map(root -> root.status().getPath()).collect(Collectors.toSet());
    Set<Path> taken = new HashSet<>();
    roots.removeIf(
        root -> liesIn(root.status().getPath(), all) || !taken.add(root.status().getPath()));
    return roots;
  }

  /** A Router may have no directory above a mount point. To HDFS, a time of -1 changes nothing. */
  private static long modified(DistributedFileSystem fs, @Nullable Path directory) {
    try {
      return directory == null ? -1 : fs.getFileStatus(directory).getModificationTime();
    } catch (IOException e) {
      return -1;
    }
  }

  /** No listing leads into a snapshot. */
  private static boolean liesIn(Path path, Set<Path> others) {
    Path parent = path.getParent();
    return parent != null
        && !path.getName().equals(HdfsConstants.DOT_SNAPSHOT_DIR)
        && (others.contains(parent) || liesIn(parent, others));
  }

  /** Walks one tree. A directory that cannot be listed is an error, and the rest goes on. */
  public void visit(Entry entry) throws IOException, InterruptedException {
    if (sink.isDone(entry)) {
      return;
    }
    if (!entry.status().isDirectory()) {
      sink.file(entry);
      return;
    }
    Report report = Report.empty();
    RemoteIterator<FileStatus> children = open(entry, report);
    sink.report(report);
    for (FileStatus child; children != null && (child = next(entry, children)) != null; ) {
      visit(new Entry(entry.fs(), child, entry.status().getModificationTime()));
    }
  }

  private @Nullable RemoteIterator<FileStatus> open(Entry directory, Report report) {
    try {
      return chore.enter(directory, report)
          ? directory.fs().listStatusIterator(directory.status().getPath())
          : null;
    } catch (FileNotFoundException deletedMeanwhile) {
      return null;
    } catch (IOException e) {
      report.note(Report.ERROR, directory.path(), Text.reason(e));
      return null;
    }
  }

  private @Nullable FileStatus next(Entry directory, RemoteIterator<FileStatus> children)
      throws IOException, InterruptedException {
    try {
      return children.hasNext() ? children.next() : null;
    } catch (IOException e) {
      Report report = Report.empty();
      report.note(Report.ERROR, directory.path(), "not listed to its end: " + Text.reason(e));
      sink.report(report);
      return null;
    }
  }
}
