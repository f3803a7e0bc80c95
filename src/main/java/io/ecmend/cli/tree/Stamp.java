package io.ecmend.cli.tree;

import io.ecmend.cli.common.Inode;
import io.ecmend.cli.common.Text;
import java.io.FileNotFoundException;
import java.io.IOException;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.thirdparty.com.google.common.hash.Hasher;
import org.apache.hadoop.thirdparty.com.google.common.hash.Hashing;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * A directory's modification time before files in it are replaced by their like. It is put back
 * only if nobody else has changed the directory, since programs look there for new files.
 *
 * @param contents a hash of the children that does not change when one is converted
 */
public record Stamp(long id, String path, long modified, long contents) {
  /** Begins the name of all that the commands put in a tree for a while. */
  public static final String SCAFFOLD = ".ecmend-";

  /** Null if the directory is gone, or has more than so many children. */
  static @Nullable Stamp of(
      DistributedFileSystem fs, long id, String path, int most, Outages outages)
      throws IOException, InterruptedException {
    HdfsFileStatus status = outages.lookUp(fs, () -> new Inode(fs, id, path).status());
    if (status == null || status.getChildrenNum() > most) {
      return null;
    }
    Path name = new Path(null, null, path);
    Listing listing = Listing.of(Entry.tree(fs, status.makeQualified(fs.getUri(), name)), outages);
    return listing == null ? null : of(listing);
  }

  /** The time is read last, so it covers any change that the hash has. */
  private static Stamp of(Listing listing) throws IOException, InterruptedException {
    Hasher hash = Hashing.murmur3_128().newHasher();
    for (FileStatus child; (child = listing.next()) != null; ) {
      String name = child.getPath().getName();
      if (!name.startsWith(SCAFFOLD)) {
        hash.putUnencodedChars(name).putLong(child.getLen());
        hash.putLong(
            child.isDirectory()
                ? ((HdfsFileStatus) child).getFileId()
                : child.getModificationTime());
      }
    }
    Entry directory = listing.directory();
    return new Stamp(
        directory.hdfs().getFileId(),
        directory.path(),
        directory.status().getModificationTime(),
        hash.hash().asLong());
  }

  /** Puts the time back, if the children are as they were. Reports an error if that fails. */
  public Report restore(DistributedFileSystem fs, Outages outages) throws InterruptedException {
    Report report = Report.empty();
    try {
      Stamp now = of(fs, id, path, Integer.MAX_VALUE, outages);
      if (now != null && now.id == id && now.contents == contents && now.modified != modified) {
        setTime(fs, modified, outages);
        // Somebody may have come between that look and the change.
        Stamp after = of(fs, id, path, Integer.MAX_VALUE, outages);
        if (after != null && after.contents != contents && after.modified == modified) {
          setTime(fs, Math.max(now.modified + 1, Time.now()), outages);
        }
      }
    } catch (FileNotFoundException | AccessControlException goneOrNotOurs) {
      // It keeps the time of the run, which hides no change.
    } catch (IOException e) {
      report.note(Report.ERROR, path, "its modification time was not kept: " + Text.reason(e));
    }
    return report;
  }

  private void setTime(DistributedFileSystem fs, long time, Outages outages)
      throws IOException, InterruptedException {
    outages.outlast(
        fs,
        repeat -> {
          fs.getClient().setTimes(Inode.pathOf(id), time, -1);
          return true;
        });
  }
}
