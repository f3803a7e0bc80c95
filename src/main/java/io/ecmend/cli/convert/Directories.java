package io.ecmend.cli.convert;

import io.ecmend.cli.common.Text;
import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Outages;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Run;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.cli.tree.Stamp;
import io.ecmend.cli.tree.Visit;
import io.ecmend.cli.tree.Walk;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.NoECPolicySetException;
import org.apache.hadoop.security.AccessControlException;
import org.jspecify.annotations.Nullable;

/**
 * Sets directories to the target, so that new files follow. Those that are pinned to replication,
 * or whose storage policy a striped file would ignore, keep replication unless they are named.
 */
final class Directories {
  /** The count of those that are set, and of those that are refused or have moved. */
  static final String SET = "directories";

  static final String LEFT = "directoriesLeft";

  final Pins pins = new Pins();

  private final Wishes wishes;
  private final Target target;
  private final Set<Path> named = new HashSet<>();

  /** The named directories whose pin a dry run would have replaced, with a slash. */
  private final List<String> unpinned = new ArrayList<>();

  /** Why some directory that needs a pin may lack it, so that none above it may be set. */
  private @Nullable String doubt;

  Directories(Wishes wishes) {
    this.wishes = wishes;
    this.target = wishes.target();
  }

  /**
   * Pins the tiered directories of the trees before any above them is set: from then on they would
   * inherit the target.
   */
  void prepare(Run run) throws IOException, InterruptedException {
    run.matches().stream().filter(Entry::isNamed).forEach(e -> named.add(e.status().getPath()));
    List<Entry> trees =
        Stream.concat(run.roots().stream(), run.matches().stream().filter(Entry::isNamed))
            .distinct()
            .filter(root -> root.status().isDirectory() && isReplicated(root))
            .filter(root -> !Snapshots.contains(root.path()))
            .toList();
    if (target.policy() != null && !wishes.dryRun()) {
      Pinning pinning = new Pinning();
      new Walk(pinning, pinning, run.outages).visit(trees);
    }
  }

  Chore.Verdict enter(Entry directory, Site site, Report report) throws IOException {
    if (directory.moved()) {
      leave(directory, new PassedOver(Reason.CHANGED, "it was moved during the run"), report);
      return Chore.Verdict.SKIP;
    }
    // In a dry run, nothing above it has been set.
    boolean follows =
        !directory.isRoot()
            && !directory.parent().spared()
            && Entry.policyOf(directory.hdfs()).equals(directory.parent().policy());
    if (keepsReplication(directory)) {
      return Chore.Verdict.SPARE;
    }
    Target now = new Target(directory.hdfs().getErasureCodingPolicy());
    boolean matches = target.matches(now.policy());
    if ((matches && !needsPin(directory))
        || Snapshots.contains(directory.path())
        || (follows && wishes.dryRun())) {
      return Chore.Verdict.ENTER;
    }
    try {
      if (!matches) {
        site.fleet.requireKeptForNewFiles(now);
      }
      if (doubt != null && isReplicated(directory)) {
        throw new PassedOver(Reason.UNFIT, "a directory below it may lose its tiering: " + doubt);
      }
      if (!wishes.dryRun()) {
        set(directory);
      }
      report.add(SET, matches ? 0 : 1);
    } catch (PassedOver e) {
      if (!follows) {
        leave(directory, e, report);
      }
    } catch (AccessControlException e) {
      // Directories below it may be the user's own.
      if (!matches || !Pins.hasOwn(directory.fs(), directory.status().getPath())) {
        report.note(Report.ERROR, directory.path(), Text.reason(e));
      }
    }
    return Chore.Verdict.ENTER;
  }

  /** Whether the operator has named it for replication. The root has nothing to inherit. */
  private boolean needsPin(Entry directory) {
    Path path = directory.status().getPath();
    return target.policy() == null && named.contains(path) && !path.isRoot();
  }

  /** Below one that has just been set, only a pinned directory still has no policy. */
  private boolean keepsReplication(Entry directory) throws IOException {
    Path path = directory.status().getPath();
    if (target.policy() == null || !isReplicated(directory)) {
      return false;
    }
    if (named.contains(path)) {
      if (wishes.dryRun() && pins.covers(directory.fs(), path)) {
        unpinned.add(path.toString().replaceAll("/?$", "/"));
      }
      return false;
    }
    return directory.parent().spared()
        || !directory.parent().policy().isEmpty()
        || isTiered(directory)
        || (directory.isRoot()
            ? pins.covers(directory.fs(), path)
            : unpinned.stream().noneMatch(path.toString()::startsWith)
                && Pins.hasOwn(directory.fs(), path));
  }

  private static boolean isReplicated(Entry directory) {
    return directory.hdfs().getErasureCodingPolicy() == null;
  }

  /** One that merely inherits its storage policy shares its parent's lot. */
  private static boolean isTiered(Entry directory) {
    byte storage = directory.hdfs().getStoragePolicy();
    return !Storage.suitsStripes(storage)
        && (directory.isRoot() || storage != directory.parent().storagePolicy());
  }

  /** Below the top, replication is inherited if it can be: a pin would outlast the next run. */
  private void set(Entry directory) throws IOException {
    DFSClient client = directory.fs().getClient();
    if (target.policy() == null && !directory.isRoot() && !needsPin(directory)) {
      try {
        client.unsetErasureCodingPolicy(directory.path());
        if (client.getErasureCodingPolicy(directory.path()) == null) {
          return;
        }
      } catch (NoECPolicySetException inherited) {
        // Its parent has kept a policy.
      }
    }
    client.setErasureCodingPolicy(directory.path(), target.policyName());
  }

  private static void leave(Entry directory, PassedOver why, Report report) {
    report.add(LEFT, 1);
    report.notes().add(new Report.Note(why.reason.key, directory.path(), Text.reason(why), null));
  }

  /** A walk that looks at directories alone. */
  private final class Pinning implements Chore, Walk.Sink {
    @Override
    public Verdict enter(Entry directory, Report report, Outages outages) throws IOException {
      if (!isReplicated(directory) || directory.name().startsWith(Stamp.SCAFFOLD)) {
        return Verdict.SKIP;
      }
      if (!directory.isRoot()
          && isTiered(directory)
          && !named.contains(directory.status().getPath())) {
        directory.fs().getClient().setErasureCodingPolicy(directory.inode().path(), Pins.PIN);
      }
      return Verdict.ENTER;
    }

    @Override
    public void visit(Entry file, Visit visit) {}

    @Override
    public void file(Entry file) {}

    @Override
    public void report(Report report) {
      report.notes().forEach(note -> doubt = note.path() + ": " + note.text());
    }

    @Override
    public void stamp(DistributedFileSystem fs, Stamp stamp) {}
  }
}
