package io.ecmend.cli.tree;

import io.ecmend.cli.common.Inode;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;

/**
 * A file or directory that the walk has come to.
 *
 * @param moved whether it, or a directory above it, has been renamed since the walk came to it, so
 *     that its path is an old one
 */
public record Entry(DistributedFileSystem fs, FileStatus status, Parent parent, boolean moved) {
  /**
   * What an entry has from above.
   *
   * @param policy the erasure coding policy that its directory had when the walk came to it; empty
   *     for none
   * @param spared what the chore has said of its directory
   */
  public record Parent(long id, byte storagePolicy, String policy, boolean spared, Role role) {
    static Parent of(FileStatus directory, boolean spared, Role role) {
      HdfsFileStatus status = (HdfsFileStatus) directory;
      return new Parent(
          status.getFileId(), status.getStoragePolicy(), policyOf(status), spared, role);
    }
  }

  /** How the walk has come to an entry. */
  public enum Role {
    /** The operator has named that very path. */
    NAMED,
    /** A pattern matches it, or it is a mount point below an operand. */
    MATCHED,
    /** It is in a directory of the walk. */
    LISTED
  }

  /** A tree to walk, whose place does not matter. */
  public static Entry tree(DistributedFileSystem fs, FileStatus status) {
    return new Entry(fs, status, new Parent(0, (byte) 0, "", false, Role.MATCHED), false);
  }

  /** The name of a policy as {@link Parent} has it. */
  public static String policyOf(HdfsFileStatus status) {
    ErasureCodingPolicy policy = status.getErasureCodingPolicy();
    return policy == null ? "" : policy.getName();
  }

  /** Its path on its NameNode. */
  public String path() {
    return status.getPath().toUri().getPath();
  }

  /** The last part of its path. */
  public String name() {
    return status.getPath().getName();
  }

  /** All that the NameNode has said of it. */
  public HdfsFileStatus hdfs() {
    return (HdfsFileStatus) status;
  }

  /** The way to it, should it be moved. */
  public Inode inode() {
    return new Inode(fs, hdfs().getFileId(), path());
  }

  /** Whether the operator has named this very path. */
  public boolean isNamed() {
    return parent.role == Role.NAMED;
  }

  /** Whether it is one of the trees, and not just in one. */
  public boolean isRoot() {
    return parent.role != Role.LISTED;
  }
}
