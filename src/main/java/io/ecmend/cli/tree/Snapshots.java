package io.ecmend.cli.tree;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;

/** The snapshots that a path has a part in. */
public final class Snapshots {
  private static final String MARK = HdfsConstants.SEPARATOR_DOT_SNAPSHOT_DIR_SEPARATOR;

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

  /** Whether this path leads to that very file. */
  public static boolean leadsTo(DistributedFileSystem fs, String path, long fileId)
      throws IOException {
    HdfsFileStatus status = fs.getClient().getFileInfo(path);
    return status != null && status.getFileId() == fileId;
  }
}
