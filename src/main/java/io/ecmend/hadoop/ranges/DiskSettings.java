package io.ecmend.hadoop.ranges;

import java.io.File;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.StorageType;

/** The operator's word on how volumes are read. */
final class DiskSettings {
  static final String KIND_KEY = "ecmend.range-service.disk-kind";
  static final String BATCH_KEY = "ecmend.range-service.batch";

  private static final long SSD_GAP = 16 << 10;
  private static final long HDD_GAP = 64 << 10;
  private static final long BATCH = 24 << 20;
  private static final long LARGEST_BATCH = 256 << 20;

  final long batch;

  private final long ssdGap;
  private final long hddGap;

  /** By directory, for all volumes in it and below. Unknown stands for {@code auto}. */
  private final Map<Path, DiskKind> kinds = new HashMap<>();

  /**
   * Throws an {@link IllegalArgumentException} for a gap that is no size.
   *
   * @param complaints told of each other slip, which is then ignored
   */
  DiskSettings(Configuration conf, Consumer<String> complaints) {
    ssdGap = size(conf, RangeService.GAP_KEY, SSD_GAP, 0, Long.MAX_VALUE, "such as 16k");
    hddGap = size(conf, RangeService.GAP_KEY, HDD_GAP, 0, Long.MAX_VALUE, "such as 16k");
    batch = batch(conf, complaints);
    for (String entry : conf.getTrimmedStrings(KIND_KEY)) {
      int equals = entry.lastIndexOf('=');
      String directory = equals < 0 ? File.separator : entry.substring(0, equals).trim();
      String word = entry.substring(equals + 1).trim().toUpperCase(Locale.ROOT);
      if (!word.matches("AUTO|HDD|SSD") || !directory.startsWith(File.separator)) {
        complaints.accept(
            KIND_KEY
                + " takes auto, hdd or ssd, alone or as in /data/3=hdd, not \""
                + entry
                + "\"");
        continue;
      }
      kinds.put(
          Paths.get(directory).normalize(),
          word.equals("AUTO") ? DiskKind.UNKNOWN : DiskKind.valueOf(word));
    }
  }

  private static long batch(Configuration conf, Consumer<String> complaints) {
    try {
      return size(conf, BATCH_KEY, BATCH, Extents.LONGEST, LARGEST_BATCH, "from 1m to 256m");
    } catch (IllegalArgumentException e) {
      complaints.accept(String.valueOf(e.getMessage()));
      return BATCH;
    }
  }

  private static long size(
      Configuration conf, String key, long usual, long least, long most, String hint) {
    String complaint = key + " must be a size " + hint + ", not \"" + conf.get(key) + "\"";
    long bytes;
    try {
      bytes = conf.getLongBytes(key, usual);
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new IllegalArgumentException(complaint, e);
    }
    if (bytes < least || bytes > most) {
      throw new IllegalArgumentException(complaint);
    }
    return bytes;
  }

  /** The size below which a gap between two ranges is read too. */
  long gap(DiskKind kind) {
    return kind == DiskKind.SSD ? ssdGap : hddGap;
  }

  /** {@code DISK} is the type of every volume that was given none, and so says nothing. */
  DiskKind kindOf(Path volume, StorageType type, Supplier<DiskKind> byLinux) {
    DiskKind set = null;
    for (Path at = volume.normalize(); at != null && set == null; at = at.getParent()) {
      set = kinds.get(at);
    }
    if (set != null && set != DiskKind.UNKNOWN) {
      return set;
    }
    // By name, since Hadoop 3.3 lacks the constant.
    if (type == StorageType.SSD || type.isTransient() || type.name().equals("NVDIMM")) {
      return DiskKind.SSD;
    }
    DiskKind seen = byLinux.get();
    return seen == DiskKind.UNKNOWN && type == StorageType.ARCHIVE ? DiskKind.HDD : seen;
  }
}
