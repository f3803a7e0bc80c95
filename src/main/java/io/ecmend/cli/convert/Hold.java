package io.ecmend.cli.convert;

import io.ecmend.cli.common.Text;
import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.cli.tree.Snapshots;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.security.AccessControlException;

/**
 * How snapshots hold a file.
 *
 * <p>It matters for striped files. If one is renamed while a snapshot holds it, then deleting it or
 * renaming over it fails halfway in the NameNode, which has changed its namespace by then but logs
 * no edit. So a conversion neither replaces such a file nor makes one.
 */
enum Hold {
  /** No snapshot holds it. */
  NONE,
  /** The latest snapshot holds it where it is. */
  IN_PLACE,
  /** It has been renamed since the last snapshot that holds it, or that cannot be ruled out. */
  ELSEWHERE;

  /**
   * No call asks this, but the NameNode's refusal to concatenate a file with itself tells it. That
   * changes nothing.
   */
  static Hold on(DistributedFileSystem fs, String path, long id) throws IOException {
    try {
      fs.getClient().concat(path, new String[] {path});
    } catch (AccessControlException | RemoteException refusal) {
      String why = Text.reason(refusal);
      if (why.endsWith(" is in snapshot")) {
        return IN_PLACE;
      }
      if (why.endsWith(" by some other reference in some snapshot.")) {
        return ELSEWHERE;
      }
      if (why.endsWith(" is the same with the target file " + path)) {
        return NONE;
      }
    }
    return byPaths(fs, path, id);
  }

  /** For an encryption zone, and a file that this user may not write. */
  private static Hold byPaths(DistributedFileSystem fs, String path, long id) throws IOException {
    List<String> views = Snapshots.viewsOf(fs, new Path(null, null, path));
    if (views.isEmpty()) {
      boolean mayComeFromOne =
          path.contains("/.Trash/") && fs.getClient().getSnapshottableDirListing() != null;
      return mayComeFromOne ? ELSEWHERE : NONE;
    }
    return Snapshots.leadsTo(fs, views.get(0), id) ? IN_PLACE : ELSEWHERE;
  }

  /** Throws if a striped file that is held so must not be replaced. */
  void requireReplaceable() throws PassedOver {
    if (this == ELSEWHERE) {
      throw new PassedOver(
          Reason.UNSAFE,
          "a snapshot may hold it under an earlier name, and HDFS cannot safely replace such an"
              + " erasure-coded file; run again once a newer snapshot holds it, or none does");
    }
  }
}
