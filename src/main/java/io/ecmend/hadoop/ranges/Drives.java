package io.ecmend.hadoop.ranges;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What Linux says of the drives under a directory, through partitions, software RAID and the device
 * mapper.
 *
 * @param folders each whole drive's folder in sysfs; none where Linux does not tell
 */
record Drives(List<Path> folders) {
  static final Drives NONE = new Drives(List.of());

  private static final Logger LOG = LoggerFactory.getLogger(Drives.class);
  private static final Path SYSFS = Paths.get("/sys");

  /** Virtio's and Xen's disks claim to rotate, whatever is behind them. */
  private static final Pattern VIRTUAL = Pattern.compile("x?vd[a-z]+");

  private static final int SECTORS_READ = 2;
  private static final int BUSY_MILLIS = 9;
  private static final int SECTOR_BYTES = 512;

  static Drives under(Path directory) {
    try {
      Path device = byNumber(SYSFS, (Long) Files.getAttribute(directory, "unix:dev"));
      if (!Files.exists(device)) {
        // Btrfs makes up its device numbers, but names a real device as the source of its mount.
        String source = Files.getFileStore(directory).name();
        if (!source.startsWith("/dev/")) {
          return NONE;
        }
        device = SYSFS.resolve("class/block").resolve(Paths.get(source).toRealPath().getFileName());
      }
      return of(device);
    } catch (IOException | RuntimeException e) {
      LOG.debug("Linux does not tell what drives are under {}", directory, e);
      return NONE;
    }
  }

  /** Takes a device number in the C library's encoding. */
  static Path byNumber(Path sysfs, long number) {
    long major = ((number >>> 8) & 0xfff) | ((number >>> 32) & 0xfffff000L);
    long minor = (number & 0xff) | ((number >>> 12) & 0xffffff00L);
    return sysfs.resolve("dev/block/" + major + ":" + minor);
  }

  /** Takes any block device's folder in sysfs. */
  static Drives of(Path device) throws IOException {
    Set<Path> found = new TreeSet<>();
    collect(device, found);
    return new Drives(new ArrayList<>(found));
  }

  private static void collect(Path device, Set<Path> found) throws IOException {
    Path real = device.toRealPath();
    Path whole = Files.exists(real.resolve("partition")) ? real.resolve("..").normalize() : real;
    File[] members = whole.resolve("slaves").toFile().listFiles();
    if (members == null || members.length == 0) {
      found.add(whole);
      return;
    }
    for (File member : members) {
      collect(member.toPath(), found);
    }
  }

  /** One drive that rotates is enough to make a hard disk of them all. */
  DiskKind kind() {
    DiskKind kind = folders.isEmpty() ? DiskKind.UNKNOWN : DiskKind.SSD;
    for (Path drive : folders) {
      try {
        if (!text(drive.resolve("queue/rotational")).equals("0")) {
          if (!VIRTUAL.matcher(drive.toFile().getName()).matches()) {
            return DiskKind.HDD;
          }
          kind = DiskKind.UNKNOWN;
        }
      } catch (IOException e) {
        kind = DiskKind.UNKNOWN;
      }
    }
    return kind;
  }

  /** For how long the drives have had work since Linux started, added up. */
  long busyMillis() throws IOException {
    return sum(BUSY_MILLIS);
  }

  long bytesRead() throws IOException {
    return sum(SECTORS_READ) * SECTOR_BYTES;
  }

  /** The same for the same drives, also from another container, until the machine restarts. */
  String identity() throws IOException {
    return text(Paths.get("/proc/sys/kernel/random/boot_id")) + folders;
  }

  private long sum(int field) throws IOException {
    long sum = 0;
    for (Path drive : folders) {
      try {
        sum += Long.parseLong(text(drive.resolve("stat")).split("\\s+", -1)[field]);
      } catch (NumberFormatException | IndexOutOfBoundsException e) {
        throw new IOException("the statistics of " + drive + " have an unknown form", e);
      }
    }
    return sum;
  }

  private static String text(Path file) throws IOException {
    return new String(Files.readAllBytes(file), StandardCharsets.US_ASCII).trim();
  }
}
