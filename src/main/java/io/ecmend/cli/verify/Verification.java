package io.ecmend.cli.verify;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Inode;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Outages;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.cli.tree.Stamp;
import io.ecmend.cli.tree.Visit;
import java.io.IOException;
import java.util.Set;
import java.util.function.Predicate;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.jspecify.annotations.Nullable;

/** What {@code verify} does with each file, and counts. */
final class Verification implements Chore {
  static final String FILES = "files";
  static final String GROUPS = "groups";
  static final String BYTES = "bytes";
  static final String REPLICATED = "replicatedFiles";

  /** The kinds of note: what cannot be checked yet or by ecmend, a fault, and what came of one. */
  static final String SKIPPED = "skipped";

  static final String FAULT = "fault";
  static final String MENDED = "mended";
  static final String NOT_MENDED = "notMended";

  /** Before the name of a block that the operator has named, counts that it was a candidate. */
  static final String NAMED = "named ";

  private static final ObjectMapper JSON = new ObjectMapper();

  private final FileCheck check = new FileCheck();
  private final @Nullable Mender mender;
  private final boolean searchesSnapshots;

  /** The trees whose snapshots an earlier run has searched. */
  volatile Predicate<Entry> searched = tree -> false;

  /** Takes no mender to change nothing. */
  Verification(@Nullable Mender mender, boolean searchesSnapshots) {
    this.searchesSnapshots = searchesSnapshots;
    this.mender = mender;
  }

  @Override
  public Verdict enter(Entry directory, Report report, Outages outages)
      throws InterruptedException {
    if (directory.name().startsWith(Stamp.SCAFFOLD + "convert") && !directory.isNamed()) {
      return Verdict.SKIP;
    }
    if (directory.isRoot()
        || (directory.status().isSnapshotEnabled() && !Snapshots.contains(directory.path()))) {
      search(directory, outages, report);
    }
    return Verdict.ENTER;
  }

  private void search(Entry tree, Outages outages, Report report) throws InterruptedException {
    if (searchesSnapshots && !searched.test(tree)) {
      OpenInSnapshots.find(tree, outages, report);
    }
  }

  @Override
  public long weight(Entry file) {
    return file.status().isErasureCoded() ? file.status().getLen() : 0;
  }

  /** One stripe as it arrives, and one to check. */
  @Override
  public long memory(Entry file) {
    ErasureCodingPolicy policy =
        file.status() instanceof HdfsFileStatus status ? status.getErasureCodingPolicy() : null;
    return policy == null ? 0 : 2 * Policies.stripeMemory(policy);
  }

  @Override
  public void visit(Entry entry, Visit visit) throws IOException, InterruptedException {
    Report report = visit.report();
    if (entry.isRoot()) {
      search(entry, visit.outages(), report);
    }
    HdfsLocatedFileStatus file = entry.status().isErasureCoded() ? current(entry) : null;
    if (file == null && entry.status().isErasureCoded()) {
      report.note(SKIPPED, entry.path(), "it was deleted meanwhile");
      return;
    }
    if (file == null || file.getErasureCodingPolicy() == null) {
      report.add(REPLICATED, 1);
      return;
    }
    try {
      Policies.planner(file.getErasureCodingPolicy());
    } catch (IllegalArgumentException e) {
      report.note(SKIPPED, entry.path(), String.valueOf(e.getMessage()));
      return;
    }
    report.add(FILES, 1);
    LocatedBlocks located = file.getLocatedBlocks();
    int count = located.locatedBlockCount();
    if (count > 0 && !located.isLastBlockComplete()) {
      report.note(SKIPPED, entry.path(), "its last block group is still being written");
      count--;
    }
    Inode inode = new Inode(entry.fs(), file.getFileId(), entry.path());
    for (int index = 0; index < count; index++) {
      check(new FileCheck.Group(inode, located, index), visit);
    }
  }

  /** The file that the walk saw, wherever it is now; else whatever has taken its place. */
  private static @Nullable HdfsLocatedFileStatus current(Entry entry) throws IOException {
    HdfsLocatedFileStatus file = entry.inode().located();
    if (file == null) {
      file = entry.fs().getClient().getLocatedFileInfo(entry.path(), /* needBlockToken= */ true);
    }
    return file == null || file.isDirectory() ? null : file;
  }

  private void check(FileCheck.Group group, Visit visit) throws IOException, InterruptedException {
    Report report = visit.report();
    GroupReport found = check.check(group, Set.of(), visit.meter());
    long bytes = group.blocks().id().getNumBytes();
    report.add(GROUPS, 1);
    report.add(BYTES, bytes);
    visit.meter().advance(bytes);
    if (found.flawless()) {
      return;
    }
    visit.outages().requireSteady(group.file.fs());
    String text = String.join("\n", found.lines().stream().map(Text::printable).toList());
    report.note(new Report.Note(FAULT, found.file(), text, JSON.valueToTree(found)));
    if (mender != null) {
      for (GroupReport.Candidate candidate : found.candidates()) {
        if (mender.named().contains(candidate.block())) {
          report.add(NAMED + candidate.block(), 1);
        }
      }
      Mender.Outcome outcome = mender.mend(group, found, check, visit);
      report.note(outcome.note(outcome.mended() ? MENDED : NOT_MENDED));
    }
  }
}
