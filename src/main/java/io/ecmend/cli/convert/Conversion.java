package io.ecmend.cli.convert;

import io.ecmend.cli.common.Inode;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.tree.Outages;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.cli.tree.Visit;
import io.ecmend.cli.verify.FileCheck;
import io.ecmend.cli.verify.GroupReport;
import io.ecmend.cli.verify.GroupReport.Fault;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;

/** Decides for each file what {@code convert} does, and counts it. */
final class Conversion implements Chore {
  static final String FILES = "files";
  static final String BYTES = "bytes";
  static final String SPACE_BEFORE = "spaceBefore";
  static final String SPACE_AFTER = "spaceAfter";
  static final String SPACE_IN_SNAPSHOTS = "spaceInSnapshots";

  private record Views(Path directory, List<String> paths) {}

  final Wishes wishes;
  final Directories directories;

  private final String run;
  private final FileCheck parity = FileCheck.patient();
  private final Map<DistributedFileSystem, Site> sites = new HashMap<>();
  private volatile Views lastViews = new Views(new Path("none"), List.of());

  Conversion(Wishes wishes, String run) {
    this.wishes = wishes;
    this.directories = new Directories(wishes);
    this.run = run;
  }

  synchronized Site site(DistributedFileSystem fs) throws IOException {
    Site site = sites.get(fs);
    if (site == null) {
      site = new Site(fs, wishes, run);
      sites.put(fs, site);
    }
    return site;
  }

  @Override
  public Verdict enter(Entry directory, Report report, Outages outages)
      throws IOException, InterruptedException {
    boolean old = Attempt.isOldFolder(directory.name());
    if (old && !wishes.dryRun() && !Snapshots.contains(directory.path())) {
      site(directory.fs()).workshop.clearOld(Place.in(directory));
    }
    return old || directory.path().equals(Workshop.DEPOT.name())
        ? Verdict.SKIP
        : directories.enter(directory, site(directory.fs()), report);
  }

  @Override
  public boolean replaces(Entry file) {
    return !wishes.dryRun() && isDue(file);
  }

  @Override
  public long weight(Entry file) {
    return isDue(file) ? file.status().getLen() : 0;
  }

  /** The writer's stripe, and two for the check of the copy. Streams have a budget of their own. */
  @Override
  public long memory(Entry file) {
    ErasureCodingPolicy policy = wishes.target().policy();
    return policy != null && replaces(file) ? 3 * Policies.stripeMemory(policy) : 0;
  }

  private boolean isDue(Entry file) {
    try {
      wishes.filter(file, file.hdfs());
      return true;
    } catch (PassedOver e) {
      return false;
    }
  }

  @Override
  public void visit(Entry entry, Visit visit) throws IOException, InterruptedException {
    Site site = site(entry.fs());
    boolean mayChange = !wishes.dryRun() && !Snapshots.contains(entry.path());
    Optional<Attempt> copy = Attempt.parse(entry.name());
    if (copy.isPresent()) {
      if (mayChange) {
        site.workshop.clear(entry, copy.get());
      }
      return;
    }
    if (mayChange && (visit.repeat() || Fence.mayBeAround(entry.hdfs()))) {
      site.workshop.clearFor(entry);
    }
    if (mayChange && entry.isRoot()) {
      site.workshop.clearBeside(entry);
    }
    Report report = visit.report();
    try {
      wishes.filter(entry, entry.hdfs());
      convert(site, entry, visit);
    } catch (PassedOver e) {
      if (e.reason.settled) {
        report.add(e.reason.key, 1);
      } else {
        requireSteady(site, visit);
        report.note(e.reason.key, entry.path(), String.valueOf(e.getMessage()));
      }
      report.add(e.reason.key + "." + BYTES, entry.status().getLen());
    }
  }

  /** A NameNode that is starting knows too few blocks and DataNodes to judge a file by. */
  private static void requireSteady(Site site, Visit visit) throws IOException {
    try {
      visit.outages().requireSteady(site.fs);
    } catch (IOException e) {
      site.fleet.forget();
      throw e;
    }
  }

  private void convert(Site site, Entry entry, Visit visit)
      throws IOException, InterruptedException {
    if (Snapshots.contains(entry.path())) {
      throw new PassedOver(Reason.UNFIT, "a snapshot cannot be changed");
    }
    HdfsLocatedFileStatus original = current(site, entry);
    if (entry.parent().role() == Entry.Role.MATCHED
        && original.getErasureCodingPolicy() == null
        && directories.pins.covers(entry.fs(), entry.status().getPath().getParent())) {
      throw new PassedOver(Reason.PINNED);
    }
    Losses survived = site.fleet.survivedBy(original);
    if (original.getLen() > 0) {
      site.fleet.requireKept(survived);
    }
    boolean checkedAll = original.getLen() == 0 || checkParity(entry, original, visit.meter());
    Report report = visit.report();
    if (wishes.dryRun()) {
      report.add(SPACE_IN_SNAPSHOTS, isInSnapshot(entry) ? space(original) : 0);
    } else {
      // A DataNode that has come back may have given the copy a block that nobody checked.
      Swap.Check again = () -> checkParity(entry, original, visit.meter());
      new Swap(site, wishes, entry, original, visit.meter())
          .run(survived, parity, checkedAll ? () -> {} : again);
    }
    report.add(FILES, 1);
    report.add(BYTES, original.getLen());
    report.add(SPACE_BEFORE, space(original));
    report.add(
        SPACE_AFTER,
        wishes
            .target()
            .space(original.getLen(), original.getBlockSize(), wishes.replicationOn(site.fs)));
  }

  /** The file as it is now, if it can be converted. The walk may have seen it long ago. */
  private HdfsLocatedFileStatus current(Site site, Entry entry)
      throws IOException, InterruptedException {
    HdfsLocatedFileStatus now = locate(entry);
    if (!wishes.dryRun()
        && (now.getLocatedBlocks().isUnderConstruction() || Fence.mayBeAround(now))) {
      site.workshop.clearFor(entry);
      now = locate(entry);
    }
    wishes.filter(entry, now);
    if (now.getLocatedBlocks().isUnderConstruction()) {
      throw new PassedOver(Reason.OPEN);
    }
    if (wishes.target().policy() != null && !Storage.suitsStripes(now.getStoragePolicy())) {
      throw new PassedOver(
          Reason.UNFIT,
          "an erasure-coded file cannot have the storage policy "
              + site.storagePolicyName(now.getStoragePolicy()));
    }
    return now;
  }

  private HdfsLocatedFileStatus locate(Entry entry) throws IOException {
    Inode file = Inode.of(entry.fs(), entry.hdfs().getFileId());
    HdfsLocatedFileStatus there =
        entry.fs().getClient().getLocatedFileInfo(entry.path(), /* needBlockToken= */ true);
    if (there != null && there.getFileId() == file.id()) {
      return there;
    }
    if (file.status() != null) {
      throw new PassedOver(Reason.CHANGED, "it was moved during the run");
    }
    boolean done = there != null && wishes.target().matches(there.getErasureCodingPolicy());
    throw new PassedOver(there == null ? Reason.GONE : done ? Reason.ALREADY : Reason.CHANGED);
  }

  /**
   * A copy would put new parity over an altered block, which its old parity can still mend. Returns
   * false if it had to do without a block that is listed but was not served.
   */
  private boolean checkParity(Entry entry, HdfsLocatedFileStatus file, Meter meter)
      throws IOException {
    ErasureCodingPolicy policy = file.getErasureCodingPolicy();
    if (policy == null) {
      return true;
    }
    boolean served = true;
    if (Policies.codec(policy.getCodecName()).isEmpty()) {
      requireAccepted("ecmend cannot check parity under " + policy.getName());
    } else if (!wishes.dryRun()) {
      for (GroupReport group : parity.faultsOf(entry.inode(), file.getLocatedBlocks(), meter)) {
        if (group.breaksParity() || group.margin() == null) {
          throw new PassedOver(
              Reason.DAMAGED,
              "its group %s is damaged; run \"ecmend verify --repair\" on it first"
                  .formatted(group.group()));
        }
        if (group.margin() == 0) {
          requireAccepted(
              "its group %s lacks too many blocks for its parity to be checked; wait for their repair"
                  .formatted(group.group()));
        }
        served &= group.badBlocks().stream().noneMatch(bad -> bad.fault() == Fault.UNREADABLE);
      }
    }
    return served;
  }

  private void requireAccepted(String why) throws PassedOver {
    if (!wishes.accepted().contains(Risk.UNCHECKED)) {
      throw new PassedOver(Reason.UNSAFE, why + Risk.UNCHECKED.advice());
    }
  }

  private static long space(HdfsFileStatus file) {
    return new Target(file.getErasureCodingPolicy())
        .space(file.getLen(), file.getBlockSize(), file.getReplication());
  }

  private boolean isInSnapshot(Entry entry) throws IOException {
    Path path = entry.status().getPath();
    Views views = lastViews;
    if (!views.directory.equals(path.getParent())) {
      views = new Views(path.getParent(), Snapshots.viewsOf(entry.fs(), path.getParent()));
      lastViews = views;
    }
    for (String view : views.paths) {
      if (Snapshots.leadsTo(entry.fs(), view + "/" + path.getName(), entry.hdfs().getFileId())) {
        return true;
      }
    }
    return false;
  }
}
