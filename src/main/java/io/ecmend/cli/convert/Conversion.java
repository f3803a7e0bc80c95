package io.ecmend.cli.convert;

import io.ecmend.cli.common.Text;
import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.JobFolder;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.cli.verify.FileCheck;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.util.Time;

/** Decides for each file and directory what {@code convert} does, and counts it. */
final class Conversion implements Chore {
  static final String FILES = "files";
  static final String BYTES = "bytes";
  static final String SPACE_BEFORE = "spaceBefore";
  static final String SPACE_AFTER = "spaceAfter";
  static final String SPACE_IN_SNAPSHOTS = "spaceInSnapshots";
  static final String DIRECTORIES = "directories";

  /** HOT, COLD and ALL_SSD, and none. HDFS takes a striped file under any other for one of none. */
  private static final Set<Integer> STRIPED_STORAGE = Set.of(0, 2, 7, 12);

  /**
   * What the operator has asked for.
   *
   * @param minSize negative to pass over what the target would store wastefully
   */
  record Wishes(Target target, Duration idle, long minSize, boolean dryRun) {}

  private record Views(Path directory, List<String> paths) {}

  private final Wishes wishes;
  private final Target target;
  private final String run;
  private final FileCheck parity = new FileCheck();
  private final Map<DistributedFileSystem, Boolean> superuser = new ConcurrentHashMap<>();
  private volatile Views lastViews = new Views(new Path("none"), List.of());

  Conversion(Wishes wishes, String run) {
    this.wishes = wishes;
    this.target = wishes.target;
    this.run = run;
  }

  @Override
  public boolean enter(Entry directory, Report report) throws IOException {
    DFSClient client = directory.fs().getClient();
    String name = directory.status().getPath().getName();
    OptionalLong file = Workshop.fileOf(name);
    if (file.isPresent() && !wishes.dryRun) {
      new Workshop(new Inode(client, file.getAsLong()), parentOf(directory))
          .clear(attempt -> !attempt.startsWith(run));
      restoreParent(directory);
    }
    if (file.isPresent() || name.equals(JobFolder.nameFor(run))) {
      return false;
    }
    if (!target.matches(client.getErasureCodingPolicy(directory.path()))) {
      try {
        if (!wishes.dryRun) {
          client.setErasureCodingPolicy(directory.path(), target.policyName());
        }
        report.add(DIRECTORIES, 1);
      } catch (AccessControlException e) {
        // Directories below it may be the user's own.
        report.note(Report.ERROR, directory.path(), Text.reason(e));
      }
    }
    return true;
  }

  @Override
  public long weight(Entry file) {
    try {
      filter((HdfsFileStatus) file.status());
      return file.status().getLen();
    } catch (PassedOver e) {
      return 0;
    }
  }

  @Override
  public void visit(Entry entry, Report report, Meter meter)
      throws IOException, InterruptedException {
    try {
      filter((HdfsFileStatus) entry.status());
      convert(entry, report, meter);
    } catch (PassedOver e) {
      if (e.reason.settled) {
        report.add(e.reason.key, 1);
      } else {
        report.note(e.reason.key, entry.path(), String.valueOf(e.getMessage()));
      }
      report.add(e.reason.key + "." + BYTES, entry.status().getLen());
    }
  }

  private void filter(HdfsFileStatus file) throws PassedOver {
    if (file.isSymlink() || target.matches(file.getErasureCodingPolicy())) {
      throw new PassedOver(Reason.ALREADY);
    }
    if (wishes.minSize < 0
        ? target.wastesSpaceOn(file.getLen(), file.getBlockSize())
        : file.getLen() < wishes.minSize) {
      throw new PassedOver(Reason.SMALL);
    }
    long used = Math.max(file.getModificationTime(), file.getAccessTime());
    if (!wishes.idle.isZero() && used > Time.now() - wishes.idle.toMillis()) {
      throw new PassedOver(Reason.RECENT);
    }
  }

  private void convert(Entry entry, Report report, Meter meter)
      throws IOException, InterruptedException {
    DistributedFileSystem fs = entry.fs();
    if (Snapshots.contains(entry.path())) {
      throw new PassedOver(Reason.UNFIT, "a snapshot cannot be changed");
    }
    Inode file = new Inode(fs.getClient(), ((HdfsFileStatus) entry.status()).getFileId());
    Workshop workshop = new Workshop(file, parentOf(entry));
    boolean touched = !wishes.dryRun && workshop.clear(attempt -> true);
    try {
      HdfsFileStatus original = current(entry, file);
      if (wishes.dryRun) {
        report.add(SPACE_IN_SNAPSHOTS, isInSnapshot(entry, file) ? space(original) : 0);
      } else {
        touched = true;
        new Swap(entry, original, workshop, run, isSuperuser(fs))
            .run(target, parity, meter, !wishes.idle.isZero());
      }
      report.add(FILES, 1);
      report.add(BYTES, original.getLen());
      report.add(SPACE_BEFORE, space(original));
      report.add(
          SPACE_AFTER,
          target.space(original.getLen(), original.getBlockSize(), fs.getDefaultReplication()));
    } finally {
      if (touched) {
        restoreParent(entry);
      }
    }
  }

  /** The file as it is now, if it can be converted. The walk may have seen it long ago. */
  private HdfsFileStatus current(Entry entry, Inode file) throws IOException {
    HdfsFileStatus now = file.status();
    if (now == null) {
      HdfsFileStatus there = file.client().getFileInfo(entry.path());
      if (there != null && there.getFileId() == file.id()) {
        throw new IOException(
            "its id does not lead to it; give the NameNode's path, not a Router's");
      }
      boolean done = there != null && target.matches(there.getErasureCodingPolicy());
      throw new PassedOver(there == null ? Reason.GONE : done ? Reason.ALREADY : Reason.CHANGED);
    }
    filter(now);
    if (!file.client().isFileClosed(file.path())) {
      throw new PassedOver(Reason.OPEN);
    }
    if (target.policy() != null && !STRIPED_STORAGE.contains((int) now.getStoragePolicy())) {
      throw new PassedOver(
          Reason.UNFIT,
          "an erasure-coded file cannot have the storage policy "
              + file.client().getStoragePolicy(file.path()).getName());
    }
    return now;
  }

  private static long space(HdfsFileStatus file) {
    return new Target(file.getErasureCodingPolicy())
        .space(file.getLen(), file.getBlockSize(), file.getReplication());
  }

  private boolean isInSnapshot(Entry entry, Inode file) throws IOException {
    Path path = entry.status().getPath();
    Views views = lastViews;
    if (!views.directory.equals(path.getParent())) {
      views = new Views(path.getParent(), Snapshots.viewsOf(entry.fs(), path.getParent()));
      lastViews = views;
    }
    for (String view : views.paths) {
      if (Snapshots.leadsTo(entry.fs(), view + "/" + path.getName(), file.id())) {
        return true;
      }
    }
    return false;
  }

  /** Only the superuser may ask for a trusted attribute, be it there or not. */
  boolean isSuperuser(DistributedFileSystem fs) {
    return superuser.computeIfAbsent(
        fs,
        unused -> {
          try {
            fs.getClient().getXAttr("/", "trusted.ecmend");
            return true;
          } catch (IOException e) {
            return String.valueOf(e.getMessage()).contains("not found");
          }
        });
  }

  private static String parentOf(Entry entry) {
    return entry.status().getPath().getParent().toUri().getPath();
  }

  private static void restoreParent(Entry entry) throws IOException {
    try {
      entry.fs().getClient().setTimes(parentOf(entry), entry.parentModified(), -1);
    } catch (FileNotFoundException | AccessControlException movedOrNeverChanged) {
      // Nothing of ours has been made in it then.
    }
  }
}
