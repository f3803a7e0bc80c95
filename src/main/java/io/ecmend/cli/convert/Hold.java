package io.ecmend.cli.convert;

import io.ecmend.cli.common.Text;
import io.ecmend.cli.tree.Snapshots;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.security.AccessControlException;

/**
 * Whether a snapshot holds a copy.
 *
 * <p>A striped one must not be renamed then. Deleting such a file later fails halfway in the
 * NameNode, which has changed its namespace by then but logs no edit.
 */
final class Hold {
  private Hold() {}

  /**
   * No call asks this, but the NameNode's refusal to concatenate a file with itself tells it, and
   * changes nothing. It tells nothing of an encrypted or open file, or to a user who may not write.
   */
  static boolean isOn(DistributedFileSystem fs, String path, long id) throws IOException {
    try {
      fs.getClient().concat(path, new String[] {path});
    } catch (AccessControlException | RemoteException refusal) {
      String why = Text.reason(refusal);
      if (why.endsWith(" is in snapshot")) {
        return true;
      }
      if (why.endsWith(" is the same with the target file " + path)) {
        return false;
      }
    }
    List<String> views = Snapshots.viewsOf(fs, new Path(null, null, path));
    return !views.isEmpty() && Snapshots.leadsTo(fs, views.get(0), id);
  }
}
