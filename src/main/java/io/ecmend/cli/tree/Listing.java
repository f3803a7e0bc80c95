package io.ecmend.cli.tree;

import io.ecmend.cli.common.Inode;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.protocol.DirectoryListing;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.jspecify.annotations.Nullable;

/**
 * The children of one directory, in the order of their names' bytes. It holds one page, and follows
 * the directory if that is renamed.
 */
public final class Listing {
  private final Outages outages;
  private Entry directory;
  private byte[] after = HdfsFileStatus.EMPTY_NAME;
  private final Deque<HdfsFileStatus> page = new ArrayDeque<>();
  private boolean more = true;

  private Listing(Entry directory, Outages outages) {
    this.directory = directory;
    this.outages = outages;
  }

  /** Fetches the first page. Returns null if the directory has been deleted. */
  public static @Nullable Listing of(Entry directory, Outages outages)
      throws IOException, InterruptedException {
    Listing listing = new Listing(directory, outages);
    return listing.turnPage() ? listing : null;
  }

  /** The directory as it was just after the latest page was fetched. */
  public Entry directory() {
    return directory;
  }

  /** Null at the end. */
  public @Nullable FileStatus next() throws IOException, InterruptedException {
    while (page.isEmpty() && more) {
      more = turnPage() && more;
    }
    HdfsFileStatus child = page.pollFirst();
    return child == null
        ? null
        : child.makeQualified(directory.fs().getUri(), directory.status().getPath());
  }

  private boolean turnPage() throws IOException, InterruptedException {
    return outages.outlast(directory.fs(), repeat -> fetch());
  }

  /** A page does not say whose it is, so the name is looked up again after it. */
  private boolean fetch() throws IOException {
    DFSClient client = directory.fs().getClient();
    DirectoryListing named = directory.moved() ? null : list(directory.path());
    HdfsFileStatus there = named == null ? null : client.getFileInfo(directory.path());
    if (there != null && there.getFileId() == directory.hdfs().getFileId()) {
      return take(named, there, /* moved= */ false);
    }
    Inode inode = Inode.of(directory.fs(), directory.hdfs().getFileId());
    DirectoryListing followed = Snapshots.contains(directory.path()) ? null : list(inode.path());
    HdfsFileStatus elsewhere = followed == null ? null : inode.status();
    return elsewhere != null
        ? take(followed, elsewhere, /* moved= */ true)
        : take(named, there, /* moved= */ false);
  }

  private @Nullable DirectoryListing list(String path) throws IOException {
    return Inode.orNull(path, at -> directory.fs().getClient().listPaths(at, after));
  }

  private boolean take(
      @Nullable DirectoryListing listing, @Nullable HdfsFileStatus status, boolean moved) {
    if (listing == null || status == null || !status.isDirectory()) {
      return false;
    }
    FileStatus now = status.makeQualified(directory.fs().getUri(), directory.status().getPath());
    directory = new Entry(directory.fs(), now, directory.parent(), moved);
    page.addAll(Arrays.asList(listing.getPartialListing()));
    more = listing.hasMore();
    after = page.isEmpty() ? after : page.getLast().getLocalNameInBytes();
    return true;
  }
}
