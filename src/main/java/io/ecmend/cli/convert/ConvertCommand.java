package io.ecmend.cli.convert;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Syntax.Option;
import io.ecmend.cli.job.Jobs;
import io.ecmend.cli.tree.Bookmark;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Run;
import io.ecmend.cli.tree.TreeCommand;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.DistributedFileSystem;

/** {@code ecmend convert}. */
public final class ConvertCommand implements TreeCommand {
  private static final Option POLICY =
      new Option("--policy", "POLICY", "any enabled policy, or \"replicate\"");
  private static final Option REPLICATION =
      new Option("--replication", "N", "replicas under \"replicate\" (default: the NameNode's)");
  private static final Option IDLE =
      new Option(
          "--idle", "DURATION", "pass over files modified or read since (default: 1d; 0: none)");
  private static final Option MIN_SIZE =
      new Option(
          "--min-size",
          "SIZE",
          "pass over smaller files (default: empty ones, and those that would take more space than three replicas, or a tenth more for longer cells; 0: none)");
  private static final Option ACCEPT =
      new Option("--accept", "RISK,...", "allow fewer-nodes, fewer-racks, no-repair or unchecked");
  private static final Option DRY_RUN = new Option("--dry-run", "", "say what it would do");

  @Override
  public Syntax syntax() {
    return new Syntax(
        "convert",
        "PATH...",
        "rewrite stored files under another policy, in place",
        """
        Copies each file below the paths, checks the copy, and swaps it in atomically, with the
        file's owner, permissions, ACL, extended attributes, times and storage policy. It sets the
        directories to the policy too, but for those that are pinned to replication or tiered. It
        refuses what would survive fewer losses than before. It is safe to kill, and to run again.
        A program without ecmend that holds a file open during the swap can read wrong bytes: see
        --idle. An erasure-coded file cannot be truncated, takes appends only in a new block, and
        ignores hflush and hsync. Exits with 3 if a file that no filter passed over is left to do.
        """,
        List.of(
            POLICY,
            REPLICATION,
            IDLE,
            MIN_SIZE,
            ACCEPT,
            DRY_RUN,
            THREADS,
            BANDWIDTH,
            OUTAGE,
            MAPREDUCE,
            MAPS,
            Syntax.JSON),
        /* usesCluster= */ true,
        "ecmend convert /archive --policy CLAY27-6-3");
  }

  @Override
  public Chore chore(Arguments arguments, Configuration conf, String run) {
    Target target =
        Target.parse(
            arguments
                .value(POLICY)
                .orElseThrow(
                    () -> Failure.usage("convert needs --policy, as in: " + syntax().example())));
    if (arguments.has(REPLICATION) && target.policy() != null) {
      throw Failure.usage("--replication goes with --policy replicate");
    }
    Wishes wishes =
        new Wishes(
            target,
            arguments
                .value(REPLICATION)
                .map(n -> Arguments.number(REPLICATION, n, 1, 512))
                .orElse(0),
            arguments
                .value(IDLE)
                .map(text -> Arguments.duration(IDLE, text))
                .orElse(Duration.ofDays(1)),
            arguments.value(MIN_SIZE).map(text -> Arguments.size(MIN_SIZE, text)).orElse(-1L),
            arguments.has(DRY_RUN),
            arguments.list(ACCEPT).stream().map(Risk::parse).collect(Collectors.toSet()),
            arguments.operands());
    return new Conversion(wishes, run);
  }

  @Override
  public List<String> lines(Report.Note note) {
    String verdict = note.kind().equals(Report.ERROR) ? "NOT CONVERTED" : "passed over";
    return List.of(note.path() + ": " + verdict + ": " + note.text());
  }

  @Override
  public int mostNotes() {
    return 1000;
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException, InterruptedException {
    try (Run run = new Run(this, arguments, console)) {
      Conversion conversion = (Conversion) run.chore;
      Wishes wishes = conversion.wishes;
      Integer replication = null;
      for (DistributedFileSystem fs : run.clusters()) {
        check(run, conversion.site(fs), wishes);
        replication = wishes.target().policy() == null ? wishes.replicationOn(fs) : null;
      }
      warn(run, wishes);
      sweep(run, conversion);
      conversion.directories.prepare(run);
      if (arguments.has(MAPREDUCE)) {
        Jobs.run(run);
      } else {
        run.walk(run.roots(), new Bookmark(null));
      }
      // After an early end, the NameNode is away or the job may still be at work.
      if (!run.hasStopped()) {
        sweep(run, conversion);
      }
      Summary summary = Summary.of(wishes, replication, run.report);
      if (arguments.has(Syntax.JSON)) {
        console.json(summary);
      } else {
        summary.print(console);
      }
      return summary.exit();
    }
  }

  /** Throws a {@link Failure} if no file should be converted on this cluster. */
  private static void check(Run run, Site site, Wishes wishes)
      throws IOException, InterruptedException {
    List<Entry> trees = run.roots().stream().filter(root -> root.fs().equals(site.fs)).toList();
    // A dry run may come before the policy is enabled.
    if (!wishes.dryRun()) {
      wishes.target().checkEnabled(site.fs);
    }
    site.fleet.check(trees, run.conf, run.console);
    if (!site.superuser) {
      run.console.progress(
          "Only the HDFS superuser sees trusted and raw extended attributes; this run keeps none.");
    }
  }

  private static void warn(Run run, Wishes wishes) {
    if (!wishes.idle().isZero()
        && run.conf.getLong(DFSConfigKeys.DFS_NAMENODE_ACCESSTIME_PRECISION_KEY, 1) == 0) {
      run.console.progress(
          "Access times are switched off, so --idle cannot tell which files are read.");
    }
    if (wishes.target().policy() != null) {
      run.console.progress(
          "Erasure-coded files cannot be truncated, take appends only in a new block (appendToFile -n), and ignore hflush and hsync.");
    }
  }

  private static void sweep(Run run, Conversion conversion)
      throws IOException, InterruptedException {
    for (DistributedFileSystem fs : run.clusters()) {
      if (!conversion.wishes.dryRun()) {
        run.outages.outlast(
            fs,
            repeat -> {
              conversion.site(fs).workshop.sweep();
              return true;
            });
      }
    }
  }
}
