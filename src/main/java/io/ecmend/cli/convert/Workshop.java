package io.ecmend.cli.convert;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.EnumSet;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.fs.PathIsNotEmptyDirectoryException;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.protocol.DirectoryListing;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.io.EnumSetWritable;
import org.apache.hadoop.ipc.RemoteException;

/**
 * The hidden directory beside a file in which its copy is made, and the lease on the file.
 *
 * <p>The directory is named for the file's id, and each attempt has a name of its own: that of its
 * copy, and of the lease's holder. So whoever finds a copy can end its attempt, dead or alive, in
 * this order: rename the copy, after which it can no longer be swapped in; release its lease, which
 * touches nobody else's; delete it.
 */
final class Workshop {
  private static final String PREFIX = ".ecmend-convert-";
  private static final String ENDED = ".ended";

  private final DFSClient client;
  private final Inode file;
  private final String directory;

  /** Takes the directory that the file is in. */
  Workshop(Inode file, String parent) {
    this.client = file.client();
    this.file = file;
    directory = (parent.equals("/") ? "" : parent) + "/" + PREFIX + file.id();
  }

  /** The id of the file whose workshop has this name, if it is one's. */
  static OptionalLong fileOf(String name) {
    return name.matches(Pattern.quote(PREFIX) + "[1-9]\\d{0,17}")
        ? OptionalLong.of(Long.parseLong(name.substring(PREFIX.length())))
        : OptionalLong.empty();
  }

  static String newAttempt(String run) {
    return run + "_" + UUID.randomUUID();
  }

  String copyOf(String attempt) {
    return directory + "/" + attempt;
  }

  /** Never makes the parent, which its owner may just have deleted. */
  void open() throws IOException {
    client.primitiveMkdir(directory, FsPermission.createImmutable((short) 0700), false);
  }

  /** Keeps every appender out. In a new block, so that the file's own stay as they are. */
  void takeLease(String attempt) throws IOException {
    EnumSet<CreateFlag> flags = EnumSet.of(CreateFlag.APPEND, CreateFlag.NEW_BLOCK);
    client
        .getNamenode()
        .append(file.path(), PREFIX + attempt, new EnumSetWritable<>(flags, CreateFlag.class));
  }

  /**
   * Ends these attempts, and removes the directory if that empties it.
   *
   * @return whether there was a directory
   */
  boolean clear(Predicate<String> attempts) throws IOException {
    DirectoryListing listing = client.listPaths(directory, HdfsFileStatus.EMPTY_NAME);
    if (listing == null) {
      return false;
    }
    for (HdfsFileStatus copy : listing.getPartialListing()) {
      String attempt = copy.getLocalName().replace(ENDED, "");
      if (attempt.matches("[0-9a-f-]{36}_[0-9a-f-]{36}") && attempts.test(attempt)) {
        end(attempt, !attempt.equals(copy.getLocalName()));
      }
    }
    try {
      client.delete(directory, /* recursive= */ false);
    } catch (PathIsNotEmptyDirectoryException anotherAttemptIsAtWork) {
      // That one removes it.
    }
    return true;
  }

  private void end(String attempt, boolean renamed) throws IOException {
    try {
      if (!renamed) {
        client.rename(copyOf(attempt), copyOf(attempt) + ENDED, Options.Rename.NONE);
      }
    } catch (FileNotFoundException swappedOrEndedMeanwhile) {
      return;
    }
    releaseLease(attempt);
    client.delete(copyOf(attempt) + ENDED, /* recursive= */ false);
  }

  /** Closes the file if this attempt holds it open, or the one that its id has led to instead. */
  void releaseLease(String attempt) throws IOException {
    HdfsLocatedFileStatus open;
    try {
      open = client.getLocatedFileInfo(file.path(), /* needBlockToken= */ false);
    } catch (FileNotFoundException gone) {
      return;
    }
    if (open == null || open.isDirectory() || !open.getLocatedBlocks().isUnderConstruction()) {
      return;
    }
    Inode held = new Inode(client, open.getFileId());
    LocatedBlock last = open.getLocatedBlocks().getLastLocatedBlock();
    try {
      client
          .getNamenode()
          .complete(
              held.path(), PREFIX + attempt, last == null ? null : last.getBlock(), held.id());
    } catch (RemoteException e) {
      if (e.getClassName().endsWith("LeaseExpiredException")) {
        return;
      }
      throw e;
    }
    // Closing counts as a modification. A writer that has come and gone since must keep its own.
    HdfsFileStatus closed = held.status();
    if (closed != null && closed.getLen() == open.getLen()) {
      client.setTimes(held.path(), open.getModificationTime(), -1);
    }
  }
}
