package io.ecmend.cli.convert;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Syntax.Option;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.cli.job.Jobs;
import io.ecmend.cli.tree.Bookmark;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Run;
import io.ecmend.cli.tree.TreeCommand;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.jspecify.annotations.Nullable;

/** {@code ecmend convert}. */
public final class ConvertCommand implements TreeCommand {
  private static final Option POLICY =
      new Option("--policy", "POLICY", "any enabled policy, or \"replicate\"");
  private static final Option IDLE =
      new Option(
          "--idle", "DURATION", "pass over files modified or read since (default: 1d; 0: none)");
  private static final Option MIN_SIZE =
      new Option(
          "--min-size",
          "SIZE",
          "pass over smaller files (default: those that would grow; 0: none)");
  private static final Option DRY_RUN = new Option("--dry-run", "", "say what it would do");

  record Group(String reason, long files, long bytes) {}

  record Leftover(String path, String reason, String detail) {}

  /** The JSON. */
  record Summary(
      String policy,
      boolean dryRun,
      long files,
      long bytes,
      long spaceBefore,
      long spaceAfter,
      @Nullable Long spaceInSnapshots,
      long directories,
      List<Group> passedOver,
      long errors,
      List<Leftover> notConverted) {}

  @Override
  public Syntax syntax() {
    return new Syntax(
        "convert",
        "PATH...",
        "rewrite stored files under another policy, in place",
        """
        Copies each file below the paths, checks the copy, and swaps it in atomically, with the
        file's owner, permissions, ACL, extended attributes, times and storage policy. It sets the
        directories to the policy too. It is safe to kill, and to run again. A program without
        ecmend that holds a file open during the swap can read wrong bytes: see --idle. Exits with 3
        if a file that no filter passed over is left to do.
        """,
        List.of(POLICY, IDLE, MIN_SIZE, DRY_RUN, THREADS, BANDWIDTH, MAPREDUCE, MAPS, Syntax.JSON),
        /* usesCluster= */ true,
        "ecmend convert /archive --policy CLAY27-6-3");
  }

  private Conversion.Wishes wishes(Arguments arguments) {
    String policy =
        arguments
            .value(POLICY)
            .orElseThrow(
                () -> Failure.usage("convert needs --policy, as in: " + syntax().example()));
    return new Conversion.Wishes(
        Target.parse(policy),
        arguments
            .value(IDLE)
            .map(text -> Arguments.duration(IDLE, text))
            .orElse(Duration.ofDays(1)),
        arguments.value(MIN_SIZE).map(text -> Arguments.size(MIN_SIZE, text)).orElse(-1L),
        arguments.has(DRY_RUN));
  }

  @Override
  public Chore chore(Arguments arguments, Configuration conf, String run) {
    return new Conversion(wishes(arguments), run);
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
      Conversion.Wishes wishes = wishes(arguments);
      for (DistributedFileSystem fs : run.roots().stream().map(Entry::fs).distinct().toList()) {
        // A dry run may come before the policy is enabled.
        if (!wishes.dryRun()) {
          wishes.target().checkUsable(fs);
        }
        if (!((Conversion) run.chore).isSuperuser(fs)) {
          console.progress(
              "Only the HDFS superuser sees trusted and raw extended attributes; this run keeps none.");
        }
      }
      if (!wishes.idle().isZero()
          && run.conf.getLong(DFSConfigKeys.DFS_NAMENODE_ACCESSTIME_PRECISION_KEY, 1) == 0) {
        console.progress(
            "Access times are switched off, so --idle cannot tell which files are read.");
      }
      if (arguments.has(MAPREDUCE)) {
        Jobs.run(run);
      } else {
        run.walk(run.roots(), new Bookmark(null));
      }
      Summary summary = summary(wishes, run.report);
      if (arguments.has(Syntax.JSON)) {
        console.json(summary);
      } else {
        print(summary, console);
      }
      boolean left =
          Stream.of(Reason.values()).anyMatch(why -> !why.settled && run.report.get(why.key) > 0);
      return left || summary.errors > 0 ? Exit.ERROR : Exit.OK;
    }
  }

  private static Summary summary(Conversion.Wishes wishes, Report report) {
    List<Group> groups = new ArrayList<>();
    for (Reason why : Reason.values()) {
      if (report.get(why.key) > 0) {
        groups.add(
            new Group(why.key, report.get(why.key), report.get(why.key + "." + Conversion.BYTES)));
      }
    }
    return new Summary(
        wishes.target().name(),
        wishes.dryRun(),
        report.get(Conversion.FILES),
        report.get(Conversion.BYTES),
        report.get(Conversion.SPACE_BEFORE),
        report.get(Conversion.SPACE_AFTER),
        wishes.dryRun() ? Long.valueOf(report.get(Conversion.SPACE_IN_SNAPSHOTS)) : null,
        report.get(Conversion.DIRECTORIES),
        groups,
        report.get(Report.ERROR),
        report.notes().stream().map(n -> new Leftover(n.path(), n.kind(), n.text())).toList());
  }

  private static void print(Summary summary, Console console) {
    console.line(
        "%s %s, %s, to %s: %s on the disks in place of %s. Directories set to it: %d."
            .formatted(
                summary.dryRun ? "Would convert" : "Converted",
                Text.count(summary.files, "file"),
                Text.bytes(summary.bytes),
                summary.policy,
                Text.bytes(summary.spaceAfter),
                Text.bytes(summary.spaceBefore),
                summary.directories));
    if (summary.spaceInSnapshots != null && summary.spaceInSnapshots > 0) {
      console.line(
          "Snapshots would keep holding " + Text.bytes(summary.spaceInSnapshots) + " besides.");
    }
    for (Group group : summary.passedOver) {
      console.line(
          "Passed over %s, %s: %s."
              .formatted(
                  Text.count(group.files, "file"),
                  Text.bytes(group.bytes),
                  Reason.valueOf(group.reason.toUpperCase(Locale.ROOT)).words));
    }
    if (summary.errors > 0) {
      console.line(Text.count(summary.errors, "path") + " failed, and stayed as they were.");
    }
  }
}
