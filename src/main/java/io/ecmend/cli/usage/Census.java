package io.ecmend.cli.usage;

import io.ecmend.cli.common.Inode;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.TraceCost;
import io.ecmend.cli.convert.Target;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Outages;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.cli.tree.Visit;
import io.ecmend.figures.Figures;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;

/** Counts files by policy. Each count is named {@code FIGURE POLICY}. */
final class Census implements Chore {
  static final String FILES = "files";
  static final String BYTES = "bytes";
  static final String STORED = "stored";
  static final String IN_SNAPSHOTS = "inSnapshots";
  static final String IN_TRASH = "inTrash";
  static final String DIRECTORIES = "directories";

  /** The bytes that would be read to rebuild every stored byte once. */
  static final String REPAIR = "repair";

  /** The same, in bytes sent, where Reed-Solomon is rebuilt from traces. */
  static final String REPAIR_BY_TRACES = "repairByTraces";

  /** The files that a conversion would pass over for their size. */
  static final String SMALL = "small";

  static final String STORED_AFTER = "storedAfter";
  static final String REPAIR_AFTER = "repairAfter";

  private final Target target;
  private final Map<String, Double> costs = new ConcurrentHashMap<>();

  /** For each tree in a snapshot, the same tree in the next newer one. */
  private final Map<String, String> newer = new ConcurrentHashMap<>();

  /** The trees in snapshots that are still to be walked. */
  private final List<Entry> snapshots = new ArrayList<>();

  Census(Target target) {
    this.target = target;
  }

  /** Plans to walk the tree as each snapshot of it, or of a directory above it, has it. */
  void addSnapshotsOf(Entry tree) throws IOException {
    String last = null;
    for (String view : Snapshots.viewsOf(tree.fs(), tree.status().getPath())) {
      try {
        FileStatus status = tree.fs().getFileStatus(new Path(null, null, view));
        if (newer.putIfAbsent(name(tree.fs(), view), last == null ? "" : last) == null) {
          snapshots.add(Entry.tree(tree.fs(), status));
        }
        last = view;
      } catch (FileNotFoundException notThereThen) {
        // Another snapshot may have it.
      }
    }
  }

  /** Those that have come up so far. */
  List<Entry> takeSnapshots() {
    List<Entry> taken = List.copyOf(snapshots);
    snapshots.clear();
    return taken;
  }

  private static String name(DistributedFileSystem fs, String path) {
    return fs.getUri() + path;
  }

  @Override
  public Verdict enter(Entry directory, Report report, Outages outages) throws IOException {
    if (!Snapshots.contains(directory.path())) {
      if (directory.status().isSnapshotEnabled()) {
        addSnapshotsOf(directory);
      }
      ErasureCodingPolicy policy = directory.hdfs().getErasureCodingPolicy();
      report.add(DIRECTORIES + " " + new Target(policy).name(), 1);
    }
    return Verdict.ENTER;
  }

  @Override
  public void visit(Entry entry, Visit visit) throws IOException {
    Report report = visit.report();
    HdfsFileStatus file = (HdfsFileStatus) entry.status();
    boolean inSnapshot = Snapshots.contains(entry.path());
    if (file.isSymlink() || (inSnapshot && isCountedElsewhere(entry, file.getFileId()))) {
      return;
    }
    Target now = new Target(file.getErasureCodingPolicy());
    String policy = " " + now.name();
    long length = file.getLen();
    long stored = now.space(length, file.getBlockSize(), file.getReplication());
    report.add(FILES + policy, 1);
    report.add(BYTES + policy, length);
    report.add(STORED + policy, stored);
    report.add(REPAIR + policy, repair(now, length, stored));
    report.add(REPAIR_BY_TRACES + policy, repairByTraces(now, length, stored));
    report.add(IN_SNAPSHOTS + policy, inSnapshot ? stored : 0);
    report.add(IN_TRASH + policy, !inSnapshot && entry.path().contains("/.Trash/") ? stored : 0);

    boolean stays = target.matches(now.policy()) || target.gainsNothingOn(file);
    report.add(SMALL + policy, stays && !target.matches(now.policy()) ? 1 : 0);
    long after =
        stays
            ? stored
            : target.space(
                length, file.getBlockSize(), entry.fs().getServerDefaults().getReplication());
    report.add(STORED_AFTER + policy, after);
    report.add(REPAIR_AFTER + policy, repair(stays ? now : target, length, after));
  }

  /** Whether the file is still live, or at the same place in the next newer snapshot. */
  private boolean isCountedElsewhere(Entry entry, long id) throws IOException {
    for (Path tree = entry.status().getPath(); tree != null; tree = tree.getParent()) {
      String path = tree.toUri().getPath();
      String next = newer.get(name(entry.fs(), path));
      if (next != null) {
        String live = entry.path().replaceFirst("/\\.snapshot/[^/]+", "");
        return Snapshots.leadsTo(entry.fs(), live, id)
            || (!next.isEmpty()
                && Snapshots.leadsTo(entry.fs(), next + entry.path().substring(path.length()), id))
            || Inode.of(entry.fs(), id).status() != null;
      }
    }
    return false;
  }

  /** No repair reads more blocks than the file has data in. */
  private long repair(Target way, long length, long stored) {
    ErasureCodingPolicy policy = way.policy();
    if (policy == null) {
      return stored;
    }
    double cells = Math.ceil((double) length / policy.getCellSize());
    return (long)
        (stored * Math.min(cells, costs.computeIfAbsent(policy.getName(), name -> cost(policy))));
  }

  /** The blocks that a short file leaves empty send nothing, but every parity does. */
  private long repairByTraces(Target way, long length, long stored) {
    long whole = repair(way, length, stored);
    ErasureCodingPolicy policy = way.policy();
    TraceCost cost = policy == null ? null : TraceCost.of(policy).orElse(null);
    if (policy == null || cost == null) {
      return whole;
    }
    double cells = Math.ceil((double) length / policy.getCellSize());
    double helpers = Math.min(cost.diskCost(), cells + policy.getNumParityUnits() - 1);
    return Math.min(whole, (long) (stored * cost.repairCost() * helpers / cost.diskCost()));
  }

  private static double cost(ErasureCodingPolicy policy) {
    try {
      return new Figures(Policies.plannerOfCells(policy)).averageRepairCost();
    } catch (IllegalArgumentException anotherCodec) {
      return policy.getNumDataUnits();
    }
  }
}
