package io.ecmend.cli.convert;

import io.ecmend.cli.common.Inode;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.cli.tree.Stamp;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * One attempt to replace a file, as the name of its copy tells it. Whoever finds the copy can end
 * the attempt, be it dead or alive, in this order: take the copy away, after which it can no longer
 * be swapped in; lift the attempt's {@link Fence}; delete the copy, which is the fence's only
 * record.
 *
 * @param name that of the copy
 * @param file the id of the file
 * @param permission the file's own, before any fence
 * @param scope the same for all runs on the same operands
 * @param holder the name under which it takes the file's lease
 */
record Attempt(
    String name, long file, short permission, String scope, long began, String run, String holder) {
  /** Begins the name of every copy, and of the directories that release 0.2 made for them. */
  static final String PREFIX = Stamp.SCAFFOLD + "convert-";

  private static final String ENDED = ".ended";

  private static final String ID = "([1-9]\\d{0,17})";
  private static final String RUN = "([0-9a-f-]{36})";
  private static final Pattern OLD_FOLDER = Pattern.compile(Pattern.quote(PREFIX) + ID);
  private static final Pattern OLD_NAME = Pattern.compile(RUN + "_" + RUN);
  private static final Pattern NAME =
      Pattern.compile(
          Pattern.quote(PREFIX)
              + ID
              + "-([0-7]{1,4})-([0-9a-f]+)-"
              + ID
              + "-"
              + RUN
              + "-[0-9a-f]+");

  static Attempt begin(HdfsFileStatus file, String scope, String run) {
    short permission = file.getPermission().toShort();
    long now = Time.now();
    String name =
        "%s%o-%s-%d-%s-%x"
            .formatted(
                prefixFor(file.getFileId()),
                permission,
                scope,
                now,
                run,
                ThreadLocalRandom.current().nextLong());
    return new Attempt(name, file.getFileId(), permission, scope, now, run, name);
  }

  /** Begins the names of all copies of one file. */
  static String prefixFor(long file) {
    return PREFIX + file + "-";
  }

  /** The attempt whose copy has this name, if it is one's. */
  static Optional<Attempt> parse(String copy) {
    String name = copy.replace(ENDED, "");
    Matcher parts = NAME.matcher(name);
    return parts.matches()
        ? Optional.of(
            new Attempt(
                copy,
                Long.parseLong(parts.group(1)),
                Short.parseShort(parts.group(2), 8),
                parts.group(3),
                Long.parseLong(parts.group(4)),
                parts.group(5),
                name))
        : Optional.empty();
  }

  /** Whether release 0.2 gave this name to the directory of a file's copies. */
  static boolean isOldFolder(String name) {
    return OLD_FOLDER.matcher(name).matches();
  }

  /** The same as {@link #parse} for a copy in such a directory. */
  static Optional<Attempt> parseOld(String folder, String copy) {
    String name = copy.replace(ENDED, "");
    Matcher parts = OLD_NAME.matcher(name);
    long file = Long.parseLong(folder.substring(PREFIX.length()));
    return parts.matches()
        ? Optional.of(new Attempt(copy, file, (short) 0, "", 0, parts.group(1), PREFIX + name))
        : Optional.empty();
  }

  String copyIn(Place place) {
    return place.address() + "/" + name;
  }

  /**
   * Ends the attempt, whose copy is in one of these places or is gone.
   *
   * @param owner that of a copy which was found; null for an attempt of this process
   */
  void end(DistributedFileSystem fs, List<Place> places, @Nullable String owner)
      throws IOException, InterruptedException {
    removeCopy(fs, places, () -> Fence.lift(fs, this, owner));
    // A live attempt may have put its fence up only now.
    Fence.lift(fs, this, owner);
  }

  /**
   * Ends an attempt of this process that has raised no fence. Another run's would look the same.
   */
  void endUnfenced(DistributedFileSystem fs, List<Place> places)
      throws IOException, InterruptedException {
    removeCopy(fs, places, () -> {});
  }

  private interface Step {
    void run() throws IOException;
  }

  private void removeCopy(DistributedFileSystem fs, List<Place> places, Step oncePutAside)
      throws IOException, InterruptedException {
    for (Place place : places) {
      HdfsFileStatus copy = Inode.orNull(copyIn(place), fs.getClient()::getFileInfo);
      if (copy != null) {
        String ended = name.endsWith(ENDED) ? copyIn(place) : putAside(fs, place, copy);
        if (ended != null) {
          oncePutAside.run();
        }
        String path = Objects.requireNonNullElse(ended, copyIn(place));
        Snapshots.closeBeforeDeleting(fs, path, place.name());
        Inode.orNull(path, at -> fs.getClient().delete(at, /* recursive= */ false));
      }
    }
  }

  /** Returns the copy's new path; null if it is gone, or must be deleted where it is. */
  private @Nullable String putAside(DistributedFileSystem fs, Place place, HdfsFileStatus copy)
      throws IOException {
    try {
      if (copy.getErasureCodingPolicy() != null
          && Hold.isOn(fs, place.nameOf(this), copy.getFileId())) {
        return null;
      }
      fs.getClient().rename(copyIn(place), copyIn(place) + ENDED, Options.Rename.NONE);
      return copyIn(place) + ENDED;
    } catch (FileNotFoundException movedOrSwappedMeanwhile) {
      return null;
    }
  }
}
