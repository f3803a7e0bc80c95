package io.ecmend.cli.convert;

import io.ecmend.cli.common.Inode;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.EnumSet;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.QuotaExceededException;
import org.apache.hadoop.io.EnumSetWritable;
import org.apache.hadoop.ipc.RemoteException;
import org.jspecify.annotations.Nullable;

/**
 * Keeps appenders out of a file for the last few calls before the rename, which checks no lease.
 *
 * <p>A file that is renamed over while it is open stays open for good if a snapshot holds it, and a
 * file may be held by a snapshot of any directory that it was ever in. So only a cluster that can
 * have no snapshot at all gets the lease, which stops everybody.
 */
enum Fence {
  /** The file is held open for append, in a new block so that its own stay as they are. */
  LEASE,
  /** The file is closed, and its write bits are cleared. That stops all but superusers. */
  READ_ONLY;

  private static final int WRITE = 0222;

  /** Means nothing on a file, and so marks one whose write bits are only away for a moment. */
  private static final int STICKY = 01000;

  static Fence on(Site site) throws IOException {
    return site.superuser && site.snapshottable().isEmpty() ? LEASE : READ_ONLY;
  }

  /** Whether a file's permissions may be those of a fence. */
  static boolean mayBeAround(HdfsFileStatus file) {
    return (file.getPermission().toShort() & (WRITE | STICKY)) == STICKY;
  }

  /** A file's permissions behind this fence. */
  short permissionOf(Attempt attempt) {
    short own = attempt.permission();
    return this == LEASE || (own & WRITE) == 0 ? own : (short) ((own & ~WRITE) | STICKY);
  }

  /** Returns the fence that stands. Opening a file takes quota for the rest of its last block. */
  Fence raise(DistributedFileSystem fs, Attempt attempt) throws IOException {
    String file = Inode.pathOf(attempt.file());
    if (this == LEASE) {
      EnumSet<CreateFlag> flags = EnumSet.of(CreateFlag.APPEND, CreateFlag.NEW_BLOCK);
      try {
        fs.getClient()
            .getNamenode()
            .append(file, attempt.holder(), new EnumSetWritable<>(flags, CreateFlag.class));
      } catch (RemoteException e) {
        if (e.unwrapRemoteException() instanceof QuotaExceededException) {
          return READ_ONLY.raise(fs, attempt);
        }
        throw e;
      }
    } else if (permissionOf(attempt) != attempt.permission()) {
      fs.getClient().setPermission(file, new FsPermission(permissionOf(attempt)));
    }
    return this;
  }

  /**
   * Takes away whichever fence an attempt has put up, around its file or around the one that the
   * file's id has led to instead.
   *
   * @param owner of a copy that was found, whose name anybody could have made up: only a file of
   *     the same owner gets permissions from it. Null for an attempt of this process.
   */
  static void lift(DistributedFileSystem fs, Attempt attempt, @Nullable String owner)
      throws IOException {
    DFSClient client = fs.getClient();
    try {
      HdfsLocatedFileStatus file =
          Inode.orNull(
              Inode.pathOf(attempt.file()),
              path -> client.getLocatedFileInfo(path, /* needBlockToken= */ false));
      if (file == null || !file.isFile()) {
        return;
      }
      short fenced = READ_ONLY.permissionOf(attempt);
      if (fenced != attempt.permission()
          && file.getPermission().toShort() == fenced
          && (owner == null || owner.equals(file.getOwner()))) {
        client.setPermission(
            Inode.pathOf(file.getFileId()), new FsPermission(attempt.permission()));
      }
      if (file.getLocatedBlocks().isUnderConstruction()) {
        close(fs, file, attempt.holder());
      }
    } catch (FileNotFoundException gone) {
      // Its fence has gone with it.
    }
  }

  /** Leaves the file open if somebody else holds its lease. */
  private static void close(DistributedFileSystem fs, HdfsLocatedFileStatus open, String holder)
      throws IOException {
    Inode file = Inode.of(fs, open.getFileId());
    LocatedBlock last = open.getLocatedBlocks().getLastLocatedBlock();
    try {
      fs.getClient()
          .getNamenode()
          .complete(file.path(), holder, last == null ? null : last.getBlock(), file.id());
    } catch (RemoteException e) {
      if (e.getClassName().endsWith("LeaseExpiredException")) {
        return;
      }
      throw e.unwrapRemoteException(FileNotFoundException.class);
    }
    // Closing counts as a modification. A writer that has come and gone since must keep its own.
    HdfsFileStatus closed = file.status();
    if (closed != null && closed.getLen() == open.getLen()) {
      fs.getClient().setTimes(file.path(), open.getModificationTime(), -1);
    }
  }
}
