package io.ecmend.cli.convert;

import io.ecmend.cli.common.Inode;
import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.verify.FileCheck;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.thirdparty.com.google.common.base.Throwables;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.jspecify.annotations.Nullable;

/**
 * One attempt to replace a file by its copy.
 *
 * <pre>
 * copy ──► check ──► attributes ──► fence ──► is it unchanged? ──► rename over its id
 * </pre>
 *
 * <p>The rename is atomic, and the {@link Fence} stands for a few calls.
 */
final class Swap {
  /** Throws if the file should stay as it is. */
  interface Check {
    void run() throws IOException;
  }

  private static final FsPermission PRIVATE = FsPermission.createImmutable((short) 0600);

  private static final long RENAME_SECONDS = 5;
  private static final ExecutorService RENAMERS =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-swap-%d").build());

  private final Site site;
  private final Wishes wishes;
  private final Entry entry;
  private final HdfsLocatedFileStatus original;
  private final DFSClient client;
  private final Attempt attempt;
  private final Copy writer;
  private @Nullable Attributes attributes;
  private boolean mayBeFenced;

  /** Where the copy may be, the likeliest first. */
  private final List<Place> places = new ArrayList<>();

  /** Before a name, so that the superuser copies encrypted bytes and raw attributes as they are. */
  private final String view;

  Swap(Site site, Wishes wishes, Entry entry, HdfsLocatedFileStatus original, Meter meter) {
    this.site = site;
    this.wishes = wishes;
    this.entry = entry;
    this.original = original;
    client = site.fs.getClient();
    attempt = site.workshop.begin(original);
    writer = new Copy(site, wishes, original, meter);
    view = site.superuser ? Inode.RAW : "";
  }

  /**
   * Replaces the file, or throws and leaves it as it was.
   *
   * @param survived what the copy must survive too
   * @param lastly what is left to check of the original once it has been copied
   */
  void run(Losses survived, FileCheck parity, Check lastly)
      throws IOException, InterruptedException {
    boolean swapped = false;
    try {
      Inode copy = makeCopy(survived, parity);
      lastly.run();
      swapIn(copy);
      swapped = true;
    } catch (PassedOver e) {
      throw e;
    } catch (IOException e) {
      throw explained(e);
    } finally {
      if (!swapped && !places.isEmpty()) {
        clearUp();
      }
    }
  }

  private Inode makeCopy(Losses survived, FileCheck parity)
      throws IOException, InterruptedException {
    Place place = site.workshop.placeFor(entry, original);
    places.add(place);
    boolean inDepot = place.equals(Workshop.DEPOT);
    // The NameNode takes no id in a raw path.
    String raw = view + place.nameOf(attempt);
    byte inherited = entry.parent().storagePolicy();
    byte storage = Storage.ofCopy(original.getStoragePolicy(), inherited, wishes.target());

    Inode copy =
        writer.write(
            site.superuser && original.isEncrypted() ? raw : attempt.copyIn(place),
            inDepot ? original.getPermission() : PRIVATE,
            inDepot || storage != inherited ? storage : 0);
    HdfsLocatedFileStatus stored = writer.check(copy, parity);
    if (original.getLen() > 0) {
      if (!poolOf(stored).equals(poolOf(original))) {
        throw new IOException("its copy is in another namespace; give the NameNode's path");
      }
      survived.requireKeptBy(
          Losses.of(stored), "as HDFS has placed its copy, it", wishes.accepted());
    }
    client.setTimes(copy.path(), original.getModificationTime(), original.getAccessTime());
    Attributes.giveOwner(client, copy.path(), stored, original);
    attributes = Attributes.of(client, view + entry.path(), original);
    attributes.applyTo(client, copy.path(), raw, stored, original);
    if (inDepot && storage != 0 && storage == inherited) {
      // It is to follow its directory, as the original does.
      client.unsetStoragePolicy(copy.path());
    }
    if (inDepot && site.snapshottable().stream().anyMatch(this::holdsTheFile)) {
      // The rename would be credited with the original's space, which a snapshot may keep. This
      // one is not, so the NameNode checks that the quotas have room for both.
      if (site.snapshottable().contains("/")) {
        requireNotHeld(copy);
      }
      places.add(0, Place.beside(entry));
      client.rename(attempt.copyIn(place), attempt.copyIn(places.get(0)), Options.Rename.NONE);
    }
    return copy;
  }

  private static String poolOf(HdfsLocatedFileStatus file) {
    return file.getLocatedBlocks().get(0).getBlock().getBlockPoolId();
  }

  /** Renaming it would make a file that HDFS cannot safely delete. */
  private void requireNotHeld(Inode copy) throws IOException {
    if (wishes.target().policy() != null
        && Hold.isOn(site.fs, places.get(0).nameOf(attempt), copy.id())) {
      throw new PassedOver(
          Reason.CHANGED, "a snapshot was taken of its copy; run again, between two snapshots");
    }
  }

  private boolean holdsTheFile(String directory) {
    return entry.path().startsWith(directory.endsWith("/") ? directory : directory + "/");
  }

  private void swapIn(Inode copy) throws IOException, InterruptedException {
    Fence wanted = Fence.on(site);
    // Under a snapshot, only a look just before keeps a call by id from hitting a newer file.
    long accessed = unchanged(attempt.permission(), /* open= */ false).getAccessTime();
    if (accessed != original.getAccessTime()) {
      try {
        client.setTimes(copy.path(), -1, accessed);
      } catch (AccessControlException readOnlyToItsOwner) {
        // It keeps the time of the read before.
      }
      unchanged(attempt.permission(), /* open= */ false);
    }
    mayBeFenced = true;
    Fence fence = wanted.raise(site.fs, attempt);
    if (!Attributes.of(client, view + entry.path(), original).equals(attributes)) {
      throw new PassedOver(Reason.CHANGED);
    }
    if (fence != Fence.LEASE && !places.get(0).equals(Workshop.DEPOT)) {
      requireNotHeld(copy);
    }
    unchanged(fence.permissionOf(attempt), /* open= */ fence == Fence.LEASE);
    if (fence == Fence.LEASE && !site.snapshottableNow().isEmpty()) {
      throw new IOException("a directory was opened to snapshots during its swap");
    }
    rename();
  }

  /** The client would repeat the call all through a failover, long after the last look. */
  private void rename() throws IOException, InterruptedException {
    String copy = attempt.copyIn(places.get(0));
    Future<Boolean> call =
        RENAMERS.submit(
            () -> {
              client.rename(copy, Inode.pathOf(attempt.file()), Options.Rename.OVERWRITE);
              return true;
            });
    try {
      call.get(RENAME_SECONDS, TimeUnit.SECONDS);
    } catch (TimeoutException e) {
      throw new IOException("the NameNode did not answer its swap in time", e);
    } catch (ExecutionException e) {
      Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
      Throwables.throwIfInstanceOf(cause, IOException.class);
      Throwables.throwIfUnchecked(cause);
      throw new IOException(cause);
    } finally {
      call.cancel(/* mayInterruptIfRunning= */ true);
    }
  }

  private HdfsLocatedFileStatus unchanged(short fenced, boolean open) throws IOException {
    HdfsLocatedFileStatus now = there();
    short permission = now.getPermission().toShort();
    // A provider of attributes, such as Sentry's, may show the same permissions whatever is set.
    if ((permission != fenced && permission != attempt.permission())
        || !traitsOf(now).equals(traitsOf(original))) {
      throw new PassedOver(Reason.CHANGED);
    }
    if (now.getLocatedBlocks().isUnderConstruction() != open) {
      throw new PassedOver(open ? Reason.CHANGED : Reason.OPEN);
    }
    if (!wishes.idle().isZero() && now.getAccessTime() != original.getAccessTime()) {
      throw new PassedOver(Reason.RECENT);
    }
    return now;
  }

  private HdfsLocatedFileStatus there() throws IOException {
    HdfsLocatedFileStatus now =
        client.getLocatedFileInfo(entry.path(), /* needBlockToken= */ false);
    if (now == null || now.getFileId() != attempt.file()) {
      boolean gone = now == null && Inode.of(site.fs, attempt.file()).status() == null;
      throw new PassedOver(gone ? Reason.GONE : Reason.CHANGED);
    }
    return now;
  }

  /** The last block's generation shows an append or a truncation whose time was set back. */
  private static List<Object> traitsOf(HdfsLocatedFileStatus file) {
    LocatedBlock last = file.getLocatedBlocks().getLastLocatedBlock();
    return List.of(
        file.getLen(),
        file.getModificationTime(),
        file.getOwner(),
        file.getGroup(),
        file.hasAcl(),
        file.getReplication(),
        file.getStoragePolicy(),
        last == null ? "" : last.getBlock().toString());
  }

  /** A failure that another writer or run has caused is none. */
  private IOException explained(IOException failure) throws IOException {
    site.workshop.failed(failure);
    if (Thread.currentThread().isInterrupted()) {
      return failure;
    }
    HdfsLocatedFileStatus now =
        client.getLocatedFileInfo(entry.path(), /* needBlockToken= */ false);
    if (now != null
        && now.getFileId() != attempt.file()
        && wishes.target().matches(now.getErasureCodingPolicy())) {
      return new PassedOver(Reason.ALREADY);
    }
    if (!traitsOf(there()).equals(traitsOf(original))) {
      return new PassedOver(Reason.CHANGED);
    }
    String message = String.valueOf(failure.getMessage());
    if (message.contains("currently owned by") || message.contains("recovery is in progress")) {
      return new PassedOver(Reason.OPEN);
    }
    return writer.isBegun() && isTakenOver() ? new PassedOver(Reason.CHANGED) : failure;
  }

  private boolean isTakenOver() throws IOException {
    for (Place place : places) {
      if (client.getFileInfo(attempt.copyIn(place)) != null) {
        return false;
      }
    }
    return true;
  }

  /** An interrupted thread could make no call. */
  private void clearUp() throws IOException, InterruptedException {
    boolean interrupted = Thread.interrupted();
    try {
      if (mayBeFenced) {
        attempt.end(site.fs, places, null);
      } else {
        attempt.endUnfenced(site.fs, places);
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
