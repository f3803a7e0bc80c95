package io.ecmend.cli.verify;

import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.verify.GroupReport.Fault;
import io.ecmend.hadoop.stripe.Backoff;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.History;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RemoteIterator;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;

/** Checks the block groups of files, and keeps the tally. */
public final class Verifier {
  private static final Duration PROGRESS_INTERVAL = Duration.ofSeconds(5);

  private final Console console;
  private final Consumer<GroupReport> onFault;
  private final Map<String, StripeCheck> checks = new HashMap<>();
  private final List<GroupReport> faults = new ArrayList<>();
  private final List<Omission> skipped = new ArrayList<>();
  private final List<Omission> errors = new ArrayList<>();
  private final History history = History.ofTask();
  private final Set<String> unreadableNodes = new HashSet<>();
  private long files;
  private long replicatedFiles;
  private long groups;
  private long bytes;
  private long lastProgress = System.nanoTime();

  /** A path that was not checked, or not to its end. */
  public record Omission(String path, String reason) {}

  /**
   * The result. Its components are the JSON fields.
   *
   * @param skipped what has no parity that can be checked yet, or by ecmend
   * @param errors what should have been checked, but could not be reached
   */
  public record Summary(
      long files,
      long groups,
      long bytes,
      long replicatedFiles,
      List<GroupReport> faults,
      List<Omission> skipped,
      List<Omission> errors) {}

  /** A verifier that tells of each faulty group as soon as it has read it. */
  public Verifier(Console console, Consumer<GroupReport> onFault) {
    this.console = console;
    this.onFault = onFault;
  }

  /** Checks a file, or all below a directory. A failure is noted, and the rest goes on. */
  public void visit(DistributedFileSystem fs, FileStatus status) {
    try {
      if (status.isDirectory()) {
        RemoteIterator<FileStatus> children = fs.listStatusIterator(status.getPath());
        while (children.hasNext()) {
          visit(fs, children.next());
        }
      } else if (status.isErasureCoded()) {
        checkFile(fs, status.getPath());
      } else {
        replicatedFiles++;
      }
    } catch (IOException e) {
      failed(status.getPath().toUri().getPath(), Text.reason(e));
    }
  }

  void failed(String path, String reason) {
    errors.add(new Omission(path, reason));
  }

  private void checkFile(DistributedFileSystem fs, Path file) throws IOException {
    String name = file.toUri().getPath();
    LocatedBlocks located = Hdfs.locate(fs, file);
    ErasureCodingPolicy policy = located.getErasureCodingPolicy();
    if (policy == null) {
      throw new IOException("it was replaced during the check");
    }
    StripeCheck stripes;
    try {
      stripes = checks.computeIfAbsent(policy.getName(), unused -> newCheck(policy, fs.getConf()));
    } catch (IllegalArgumentException e) {
      skipped.add(new Omission(name, String.valueOf(e.getMessage())));
      return;
    }
    files++;
    int count = located.locatedBlockCount();
    if (count > 0 && !located.isLastBlockComplete()) {
      skipped.add(new Omission(name, "its last block group is still being written"));
      count--;
    }
    for (int index = 0; index < count; index++) {
      LocatedStripedBlock block = (LocatedStripedBlock) located.get(index);
      Backoff backoff = new Backoff(fs.getConf());
      GroupReport report;
      for (boolean first = true; ; first = false) {
        GroupCheck check =
            new GroupCheck(
                Hdfs.group(block, policy), stripes, new ScanTransport(fs, block), history);
        report = check.run(name);
        boolean unread =
            report.badBlocks().stream().anyMatch(bad -> bad.fault() == Fault.UNREADABLE);
        if (!unread
            || !(first || (check.mayPass() && isWorthWaitingFor(report) && backoff.pause()))) {
          break;
        }
        // Since the file was located, blocks may have moved and their tokens expired.
        located = Hdfs.locate(fs, file);
        if (located.locatedBlockCount() < count
            || !located.get(index).getBlock().equals(block.getBlock())) {
          throw new IOException("it was replaced during the check");
        }
        block = (LocatedStripedBlock) located.get(index);
      }
      count(report, block.getBlockSize());
    }
  }

  /** A node that stayed unreadable through all the waits for one group gets none for the next. */
  private boolean isWorthWaitingFor(GroupReport report) {
    return !unreadableNodes.containsAll(unreadableNodes(report));
  }

  private static List<String> unreadableNodes(GroupReport report) {
    return report.badBlocks().stream()
        .filter(bad -> bad.fault() == Fault.UNREADABLE)
        .map(bad -> String.valueOf(bad.dataNode()))
        .toList();
  }

  private static StripeCheck newCheck(ErasureCodingPolicy policy, Configuration conf) {
    return new StripeCheck(Policies.planner(policy), Engine.kernel(conf), policy.getCellSize());
  }

  private void count(GroupReport report, long length) {
    groups++;
    bytes += length;
    if (!report.flawless()) {
      unreadableNodes.addAll(unreadableNodes(report));
      faults.add(report);
      onFault.accept(report);
    }
    if (System.nanoTime() - lastProgress > PROGRESS_INTERVAL.toNanos()) {
      lastProgress = System.nanoTime();
      console.progress("Checked " + Text.bytes(bytes) + " so far; now in " + report.file());
    }
  }

  /** What has been found so far. */
  public Summary summary() {
    return new Summary(
        files,
        groups,
        bytes,
        replicatedFiles,
        List.copyOf(faults),
        List.copyOf(skipped),
        List.copyOf(errors));
  }
}
