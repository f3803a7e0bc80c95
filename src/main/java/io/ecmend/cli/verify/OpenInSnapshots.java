package io.ecmend.cli.verify;

import io.ecmend.cli.common.Inode;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Listing;
import io.ecmend.cli.tree.Outages;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.cli.tree.Stamp;
import java.io.FileNotFoundException;
import java.io.IOException;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSUtilClient;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.jspecify.annotations.Nullable;

/**
 * Finds the files that were deleted or replaced while they were open, and that a snapshot holds.
 * Nothing can close such a file, and HDFS never replaces a lost replica of its last block.
 */
final class OpenInSnapshots {
  /** The kind of note. */
  static final String FOUND = "openInSnapshot";

  private static final String ADVICE =
      "HDFS cannot close it, and never replaces a lost replica of its last block. If the convert of"
          + " ecmend 0.2 did this, the live file got the same bytes. Copy this one out if you need"
          + " it, and delete each snapshot that holds it: this one, and perhaps older ones";

  private final DistributedFileSystem fs;
  private final Outages outages;
  private final Report report;

  private OpenInSnapshots(DistributedFileSystem fs, Outages outages, Report report) {
    this.fs = fs;
    this.outages = outages;
    this.report = report;
  }

  /**
   * Looks through every snapshot that a tree has a part in. Each is listed beside the next newer
   * one, so that only the files which have left in between cost a call of their own.
   */
  static void find(Entry tree, Outages outages, Report report) throws InterruptedException {
    OpenInSnapshots search = new OpenInSnapshots(tree.fs(), outages, report);
    try {
      if (Snapshots.contains(tree.path())) {
        search.compare(tree.status(), null);
        return;
      }
      FileStatus newer = tree.status();
      for (String view :
          outages.outlast(
              tree.fs(), repeat -> Snapshots.viewsOf(tree.fs(), tree.status().getPath()))) {
        FileStatus older = outages.lookUp(tree.fs(), () -> search.statusOf(view));
        if (older != null) {
          search.compare(older, newer);
        }
        newer = older;
      }
    } catch (FileNotFoundException deletedMeanwhile) {
      // Then it holds nothing.
    } catch (IOException e) {
      search.skipped(tree.path(), e);
    }
  }

  private @Nullable FileStatus statusOf(String path) throws IOException {
    HdfsFileStatus status = fs.getClient().getFileInfo(path);
    return status == null ? null : status.makeQualified(fs.getUri(), new Path(null, null, path));
  }

  private void compare(FileStatus older, @Nullable FileStatus newer) throws InterruptedException {
    Entry entry = Entry.tree(fs, older);
    try {
      if (older.isDirectory()) {
        compareChildren(entry, newer);
      } else if (older.isFile()
          && (newer == null || ((HdfsFileStatus) newer).getFileId() != entry.hdfs().getFileId())
          && outages.outlast(fs, repeat -> isStuck(entry))) {
        report.note(FOUND, entry.path(), ADVICE);
      }
    } catch (IOException e) {
      skipped(entry.path(), e);
    }
  }

  private void compareChildren(Entry older, @Nullable FileStatus newer)
      throws IOException, InterruptedException {
    Listing children = Listing.of(older, outages);
    Listing others =
        newer == null || !newer.isDirectory() ? null : Listing.of(Entry.tree(fs, newer), outages);
    FileStatus other = others == null ? null : others.next();
    for (FileStatus child; children != null && (child = children.next()) != null; ) {
      while (others != null && other != null && order(other, child) < 0) {
        other = others.next();
      }
      if (!child.getPath().getName().startsWith(Stamp.SCAFFOLD)) {
        compare(child, other != null && order(other, child) == 0 ? other : null);
      }
    }
  }

  private static int order(FileStatus one, FileStatus other) {
    return DFSUtilClient.compareBytes(
        ((HdfsFileStatus) one).getLocalNameInBytes(),
        ((HdfsFileStatus) other).getLocalNameInBytes());
  }

  /** One that has only been moved may still be closed by its writer. */
  private boolean isStuck(Entry file) throws IOException {
    try {
      return !fs.getClient().isFileClosed(file.path())
          && Inode.of(fs, file.hdfs().getFileId()).status() == null
          && !fs.getClient().isFileClosed(file.path());
    } catch (FileNotFoundException snapshotDeleted) {
      return false;
    }
  }

  private void skipped(String path, IOException why) {
    report.note(Verification.SKIPPED, path, "its snapshots were not searched: " + Text.reason(why));
  }
}
