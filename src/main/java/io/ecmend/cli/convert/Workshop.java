package io.ecmend.cli.convert;

import io.ecmend.cli.common.Inode;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Stamp;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.PathIsNotEmptyDirectoryException;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DirectoryListing;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * Where copies are made, and the clearing of those that are left over. Safe for many threads.
 *
 * <p>The superuser's are made in one private directory outside the trees, so that no listing, quota
 * or snapshot of a tree has a part in them. Other users cannot make that directory, and no file can
 * be moved into an encryption zone: such copies are hidden files beside their originals.
 */
final class Workshop {
  private static final String DEPOT_PATH = "/" + Stamp.SCAFFOLD + "convert";
  static final Place DEPOT = new Place(DEPOT_PATH, DEPOT_PATH);

  /** No copy takes so long. One that is younger may be that of a run on other trees. */
  private static final Duration ABANDONED = Duration.ofDays(7);

  private final DistributedFileSystem fs;
  private final DFSClient client;
  private final boolean superuser;
  private final String run;
  private final String scope;
  private volatile boolean depotIsRefused;
  private boolean depotIsOpen;
  private @Nullable Place lastCleared;

  Workshop(DistributedFileSystem fs, boolean superuser, String run, List<String> operands) {
    this.fs = fs;
    this.client = fs.getClient();
    this.superuser = superuser;
    this.run = run;
    this.scope = Integer.toHexString(operands.hashCode());
  }

  Attempt begin(HdfsFileStatus file) {
    return Attempt.begin(file, scope, run);
  }

  /** The place for a file's copy, ready for it. */
  Place placeFor(Entry entry, HdfsFileStatus file) throws IOException {
    if (!superuser || depotIsRefused || ((FileStatus) file).isEncrypted()) {
      return Place.beside(entry);
    }
    openDepot();
    return DEPOT;
  }

  /** It must be private, since a copy gets permissions that rely on the directories above it. */
  private synchronized void openDepot() throws IOException {
    if (depotIsOpen) {
      return;
    }
    FsPermission own = FsPermission.createImmutable((short) 0700);
    client.primitiveMkdir(DEPOT_PATH, own, /* createParent= */ false);
    FileStatus depot = fs.getFileStatus(new Path(DEPOT_PATH));
    String user = UserGroupInformation.getCurrentUser().getShortUserName();
    if (depot.hasAcl()) {
      client.removeAcl(DEPOT_PATH);
    }
    if (!depot.getOwner().equals(user) || !depot.getPermission().equals(own)) {
      client.setOwner(DEPOT_PATH, user, null);
      client.setPermission(DEPOT_PATH, own);
    }
    depotIsOpen = true;
  }

  /** Learns from a failure there, for the next try. */
  synchronized void failed(IOException failure) {
    // Another run removes it when it is empty.
    depotIsOpen = false;
    // A NameNode that deletes snapshots in order lets nothing move into their directories.
    depotIsRefused |= String.valueOf(failure.getMessage()).contains("same snapshot root");
  }

  /** Ends every attempt at one file, whichever run or release has made it. */
  void clearFor(Entry entry) throws IOException, InterruptedException {
    long file = entry.hdfs().getFileId();
    Place beside = Place.beside(entry);
    for (Place place : superuser ? List.of(DEPOT, beside) : List.of(beside)) {
      clear(place, Attempt.prefixFor(file), Attempt::parse, attempt -> true);
    }
    String old = "/" + Attempt.PREFIX + file;
    try {
      clearOld(new Place(beside.name() + old, beside.address() + old));
    } catch (AccessControlException anotherUsers) {
      // Its lease runs out by itself.
    }
  }

  /** Ends what earlier runs on the same operands have left beside a file that no walk leads to. */
  synchronized void clearBeside(Entry root) throws IOException, InterruptedException {
    Place beside = Place.beside(root);
    if (!beside.equals(lastCleared)) {
      try {
        clear(
            beside,
            Attempt.PREFIX,
            Attempt::parse,
            attempt -> attempt.scope().equals(scope) && !attempt.run().equals(run));
      } catch (AccessControlException notThisUsersDirectory) {
        // The file's own attempt says so.
      }
      lastCleared = beside;
    }
  }

  /** Ends the attempt of a copy that the walk has come to, unless it is of this run. */
  void clear(Entry copy, Attempt attempt) throws IOException, InterruptedException {
    if (!attempt.run().equals(run)) {
      attempt.end(fs, List.of(Place.beside(copy)), copy.status().getOwner());
    }
  }

  /** Empties and removes a directory that release 0.2 has left. */
  void clearOld(Place folder) throws IOException, InterruptedException {
    String name = folder.name().substring(folder.name().lastIndexOf('/') + 1);
    if (clear(folder, "", copy -> Attempt.parseOld(name, copy), attempt -> true)) {
      removeIfEmpty(folder);
    }
  }

  /**
   * Ends the attempts in the depot that cannot be those of a run on other trees, and removes it if
   * that empties it. No work of this run may be under way.
   */
  void sweep() throws IOException, InterruptedException {
    Choice leftOver =
        attempt ->
            attempt.scope().equals(scope)
                || attempt.began() < Time.now() - ABANDONED.toMillis()
                || Inode.of(fs, attempt.file()).status() == null;
    if (superuser && clear(DEPOT, "", Attempt::parse, leftOver)) {
      removeIfEmpty(DEPOT);
    }
  }

  private interface Choice {
    boolean takes(Attempt attempt) throws IOException;
  }

  /** Returns whether the place is there. */
  private boolean clear(
      Place place, String prefix, Function<String, Optional<Attempt>> parser, Choice choice)
      throws IOException, InterruptedException {
    byte[] after = prefix.getBytes(StandardCharsets.UTF_8);
    for (boolean more = true; more; ) {
      byte[] start = after;
      DirectoryListing page = Inode.orNull(place.address(), path -> client.listPaths(path, start));
      if (page == null) {
        return false;
      }
      for (HdfsFileStatus copy : page.getPartialListing()) {
        if (!copy.getLocalName().startsWith(prefix)) {
          return true;
        }
        Optional<Attempt> attempt = parser.apply(copy.getLocalName());
        if (attempt.isPresent() && !copy.isDirectory() && choice.takes(attempt.get())) {
          attempt.get().end(fs, List.of(place), copy.getOwner());
        }
        after = copy.getLocalNameInBytes();
      }
      more = page.hasMore();
    }
    return true;
  }

  private void removeIfEmpty(Place place) throws IOException {
    try {
      client.delete(place.address(), /* recursive= */ false);
    } catch (PathIsNotEmptyDirectoryException | FileNotFoundException anotherRunIsAtWork) {
      // That one removes it.
    }
  }
}
