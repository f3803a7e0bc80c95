package io.ecmend.cli.tree;

import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.hdfs.DistributedFileSystem;

/**
 * A file or directory that the walk has come to.
 *
 * @param parentModified the modification time that its directory had before any work in it
 */
public record Entry(DistributedFileSystem fs, FileStatus status, long parentModified) {
  /** Its path on its NameNode. */
  public String path() {
    return status.getPath().toUri().getPath();
  }
}
