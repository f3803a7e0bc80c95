package io.ecmend.cli.tree;

import io.ecmend.cli.common.Mounts;
import io.ecmend.cli.common.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;

/** Finds the trees that a command's operands stand for. */
final class Roots {
  private Roots() {}

  /** What the operands match, without any match that lies in another. Failures go in the report. */
  static List<Entry> of(Mounts mounts, List<String> operands, Report report) {
    List<Entry> roots = new ArrayList<>();
    for (String operand : operands) {
      try {
        for (Mounts.Match match : mounts.find(operand)) {
          DistributedFileSystem fs = mounts.clusterOf(match.status().getPath());
          Entry.Role role = match.named() ? Entry.Role.NAMED : Entry.Role.MATCHED;
          roots.add(entry(fs, match.status(), role));
        }
      } catch (IOException | IllegalArgumentException e) {
        report.note(Report.ERROR, operand, Text.reason(e));
      }
    }
    return roots;
  }

  /** Leaves out each that lies in another, or has come before. */
  static List<Entry> outermost(List<Entry> matches) {
    Set<Path> all =
        matches.stream().map(root -> root.status().getPath()).collect(Collectors.toSet());
    Set<Path> taken = new HashSet<>();
    List<Entry> roots = new ArrayList<>(matches);
    roots.removeIf(
        root -> liesIn(root.status().getPath(), all) || !taken.add(root.status().getPath()));
    return roots;
  }

  static Entry entry(DistributedFileSystem fs, FileStatus status, Entry.Role role) {
    Path directory = status.getPath().getParent();
    try {
      if (directory != null) {
        Entry.Parent parent = Entry.Parent.of(fs.getFileStatus(directory), false, role);
        return new Entry(fs, status, parent, /* moved= */ false);
      }
    } catch (IOException noDirectoryAboveARoutersMountPoint) {
      // Then it has no parent, like the root.
    }
    return new Entry(fs, status, new Entry.Parent(0, (byte) 0, "", false, role), false);
  }

  /** No listing leads into a snapshot. */
  private static boolean liesIn(Path path, Set<Path> others) {
    Path parent = path.getParent();
    return parent != null
        && !path.getName().equals(HdfsConstants.DOT_SNAPSHOT_DIR)
        && (others.contains(parent) || liesIn(parent, others));
  }
}
