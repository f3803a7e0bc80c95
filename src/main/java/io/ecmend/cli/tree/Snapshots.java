package io.ecmend.cli.tree;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.security.AccessControlException;

/** The snapshots that a path has a part in. */
public final class Snapshots {
  private static final String MARK = HdfsConstants.SEPARATOR_DOT_SNAPSHOT_DIR_SEPARATOR;

  /** A recovery takes a heartbeat or two. */
  private static final Duration RECOVERY = Duration.ofSeconds(15);

  private Snapshots() {}

  /** Whether a path leads into a snapshot. */
  public static boolean contains(String path) {
    return path.contains(MARK);
  }

  /** The path of a live directory in each snapshot of it or of one above it, newest first. */
  public static List<String> viewsOf(DistributedFileSystem fs, Path directory) throws IOException {
    String path = directory.toUri().getPath();
    for (Path above = directory; above != null; above = above.getParent()) {
      if (fs.getFileStatus(above).isSnapshotEnabled()) {
        String rest = above.isRoot() ? path : path.substring(above.toUri().getPath().length());
        FileStatus[] snapshots = fs.listStatus(new Path(above, HdfsConstants.DOT_SNAPSHOT_DIR));
        Arrays.sort(
            snapshots, Comparator.comparingLong(FileStatus::getModificationTime).reversed());
        List<String> views = new ArrayList<>();
        for (FileStatus snapshot : snapshots) {
          views.add(snapshot.getPath().toUri().getPath() + (rest.equals("/") ? "" : rest));
        }
        return views;
      }
    }
    return List.of();
  }

  /**
   * Has HDFS close a file of ours whose writer is gone, if a snapshot may hold it: once deleted, it
   * would stay open there for good. Gives up on one that HDFS does not recover soon.
   *
   * @param directory the name of the one that it is in, since its path may go by an id
   */
  public static void closeBeforeDeleting(DistributedFileSystem fs, String path, String directory)
      throws IOException, InterruptedException {
    try {
      if (fs.getClient().isFileClosed(path) || !mayCover(fs, directory)) {
        return;
      }
      long deadline = System.nanoTime() + RECOVERY.toNanos();
      boolean closed = fs.recoverLease(new Path(null, null, path));
      while (!closed && System.nanoTime() - deadline < 0) {
        Thread.sleep(100);
        closed = fs.getClient().isFileClosed(path);
      }
    } catch (FileNotFoundException | AccessControlException goneOrNotOurs) {
      // Deleting it is all that is left.
    }
  }

  private static boolean mayCover(DistributedFileSystem fs, String directory) throws IOException {
    try {
      return !viewsOf(fs, new Path(null, null, directory)).isEmpty();
    } catch (FileNotFoundException moved) {
      return true;
    }
  }

  /** Whether this path leads to that very file. */
  public static boolean leadsTo(DistributedFileSystem fs, String path, long fileId)
      throws IOException {
    HdfsFileStatus status = fs.getClient().getFileInfo(path);
    return status != null && status.getFileId() == fileId;
  }
}
