package io.ecmend.cli.verify;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.JobFolder;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.tree.Report;
import java.io.IOException;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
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

  private static final ObjectMapper JSON = new ObjectMapper();

  private final FileCheck check = new FileCheck();
  private final @Nullable Mender mender;
  private final String run;

  /** Takes no mender to change nothing. */
  Verification(@Nullable Mender mender, String run) {
    this.mender = mender;
    this.run = run;
  }

  @Override
  public boolean enter(Entry directory, Report report) {
    return !directory.status().getPath().getName().equals(JobFolder.nameFor(run));
  }

  @Override
  public long weight(Entry file) {
    return file.status().isErasureCoded() ? file.status().getLen() : 0;
  }

  @Override
  public void visit(Entry file, Report report, Meter meter)
      throws IOException, InterruptedException {
    if (!file.status().isErasureCoded()) {
      report.add(REPLICATED, 1);
      return;
    }
    Path path = file.status().getPath();
    LocatedBlocks located = Hdfs.locate(file.fs(), path);
    ErasureCodingPolicy policy = located.getErasureCodingPolicy();
    if (policy == null) {
      throw new IOException("it was replaced during the check");
    }
    try {
      Policies.planner(policy);
    } catch (IllegalArgumentException e) {
      report.note(SKIPPED, file.path(), String.valueOf(e.getMessage()));
      return;
    }
    report.add(FILES, 1);
    int count = located.locatedBlockCount();
    if (count > 0 && !located.isLastBlockComplete()) {
      report.note(SKIPPED, file.path(), "its last block group is still being written");
      count--;
    }
    for (int index = 0; index < count; index++) {
      GroupReport group = check.check(file.fs(), path, located, index, meter);
      report.add(GROUPS, 1);
      report.add(BYTES, located.get(index).getBlockSize());
      meter.advance(located.get(index).getBlockSize());
      if (!group.flawless()) {
        String text = String.join("\n", group.lines().stream().map(Text::printable).toList());
        report.note(new Report.Note(FAULT, file.path(), text, JSON.valueToTree(group)));
        if (mender != null) {
          Mender.Outcome outcome = mender.mend(file, located, index, group, check, meter);
          report.note(
              new Report.Note(
                  outcome.mended() ? MENDED : NOT_MENDED,
                  file.path(),
                  outcome.line(),
                  JSON.valueToTree(outcome)));
        }
      }
    }
  }
}
