package io.ecmend.cli.common;

import java.io.FileNotFoundException;
import java.io.IOException;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.ipc.RemoteException;
import org.jspecify.annotations.Nullable;

/**
 * One file or directory, wherever it is moved.
 *
 * @param name the path at which it was last seen. It is tried first, since an id does not lead
 *     through a Router or into a snapshot.
 */
public record Inode(DistributedFileSystem fs, long id, String name) {
  /** Before a name, shows the superuser encrypted bytes and raw attributes. It takes no id. */
  public static final String RAW = "/.reserved/raw";

  private static final String BY_ID = "/.reserved/.inodes/";

  /** A question about a path. */
  @FunctionalInterface
  public interface Lookup<T> {
    /** Null if nothing is there. */
    @Nullable T at(String path) throws IOException;
  }

  /** One that is known by its id alone. */
  public static Inode of(DistributedFileSystem fs, long id) {
    return new Inode(fs, id, pathOf(id));
  }

  /**
   * The path that stands for an id. If a snapshot keeps a deleted file, the NameNode takes its id
   * to mean its last path, and so whatever file is there now.
   */
  public static String pathOf(long id) {
    return BY_ID + id;
  }

  /** The path that stands for this one's id. */
  public String path() {
    return pathOf(id);
  }

  /** Null if it is gone. */
  public @Nullable HdfsFileStatus status() throws IOException {
    return find(fs.getClient()::getFileInfo);
  }

  /** The same with its blocks and their tokens. Unlike opening it, this leaves its access time. */
  public @Nullable HdfsLocatedFileStatus located() throws IOException {
    return find(path -> fs.getClient().getLocatedFileInfo(path, /* needBlockToken= */ true));
  }

  /** The blocks of a file that must still be there. */
  public LocatedBlocks blocks() throws IOException {
    HdfsLocatedFileStatus file = located();
    if (file == null) {
      throw new FileNotFoundException("it was replaced or deleted meanwhile");
    }
    return file.getLocatedBlocks();
  }

  private <T extends HdfsFileStatus> @Nullable T find(Lookup<T> lookup) throws IOException {
    T found = at(name, lookup);
    return found != null || name.equals(path()) ? found : at(path(), lookup);
  }

  private <T extends HdfsFileStatus> @Nullable T at(String path, Lookup<T> lookup)
      throws IOException {
    T status = orNull(path, lookup);
    return status != null && status.getFileId() == id ? status : null;
  }

  /** Asks about a path that may go by an id. Null if that leads nowhere. */
  public static <T> @Nullable T orNull(String path, Lookup<T> lookup) throws IOException {
    try {
      return lookup.at(path);
    } catch (FileNotFoundException gone) {
      return null;
    } catch (RemoteException e) {
      // What was renamed under a snapshot and then removed has an id still, but no parent.
      if (path.startsWith(BY_ID) && e.getClassName().endsWith(".IllegalArgumentException")) {
        return null;
      }
      throw e;
    }
  }
}
