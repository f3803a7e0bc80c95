package io.ecmend.cli.verify;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.LocalFiles;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Syntax.Option;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.job.Jobs;
import io.ecmend.cli.tree.Bookmark;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Run;
import io.ecmend.cli.tree.TreeCommand;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;

/** {@code ecmend verify}. */
public final class VerifyCommand implements TreeCommand {
  private static final Option REPAIR =
      new Option("--repair", "", "have blocks rebuilt that are wrong beyond doubt");
  private static final Option KEEP =
      new Option("--keep", "DIR", "where --repair keeps altered blocks (default: ecmend-kept)");
  private static final Option WAIT =
      new Option("--wait", "DURATION", "how long --repair waits for each group (default: 10m)");
  private static final Option BLOCK =
      new Option(
          "--block", "BLOCK,...", "blocks that you know to be wrong, where the code cannot tell");
  private static final Option NO_SNAPSHOTS =
      new Option("--no-snapshots", "", "do not search snapshots for files that are open for good");
  private static final Option RESUME =
      new Option("--resume", "FILE", "keep the place in a local file, and go on from there");

  /** A path that was not checked, or not to its end. */
  record Omission(String path, String reason) {}

  /** The JSON. */
  record Summary(
      long files,
      long groups,
      long bytes,
      long replicatedFiles,
      List<JsonNode> faults,
      List<JsonNode> repairs,
      List<Omission> openInSnapshots,
      List<Omission> skipped,
      List<Omission> errors) {}

  @Override
  public Syntax syntax() {
    return new Syntax(
        "verify",
        "PATH...",
        "check the parity of stored files, and mend them",
        """
        Reads every block of the files, and of all files below the directories, and checks the
        parity, under ecmend's policies and Hadoop's RS and XOR. It names each bad block where the
        code can tell, and says whether its group is recoverable. It also finds files that are open
        for good in a snapshot. Without --repair it changes nothing and reports nothing to the
        NameNode. Exits with 1 if a fault is not mended, else with 3 if a path could not be checked.
        """,
        List.of(
            REPAIR,
            BLOCK,
            KEEP,
            WAIT,
            NO_SNAPSHOTS,
            THREADS,
            BANDWIDTH,
            OUTAGE,
            RESUME,
            MAPREDUCE,
            MAPS,
            Syntax.JSON),
        /* usesCluster= */ true,
        "ecmend verify /archive '/logs/2025-*'");
  }

  @Override
  public Chore chore(Arguments arguments, Configuration conf, String run) {
    if (!arguments.has(REPAIR)) {
      if (arguments.has(KEEP) || arguments.has(WAIT) || arguments.has(BLOCK)) {
        throw Failure.usage("--block, --keep and --wait go with --repair");
      }
      return new Verification(null, !arguments.has(NO_SNAPSHOTS));
    }
    Duration patience =
        arguments
            .value(WAIT)
            .map(text -> Arguments.duration(WAIT, text))
            .orElse(Duration.ofMinutes(10));
    Path keep = new Path(arguments.value(KEEP).orElse("ecmend-kept"));
    return new Verification(
        new Mender(keep, patience, namedBlocks(arguments)), !arguments.has(NO_SNAPSHOTS));
  }

  private static Set<String> namedBlocks(Arguments arguments) {
    Set<String> names = new TreeSet<>();
    for (String word : arguments.list(BLOCK)) {
      if (!word.matches("(?i)blk_-\\d{1,19}")) {
        throw Failure.usage(
            "--block takes names as verify prints them, such as blk_-9223372036854775790, not \"%s\""
                .formatted(word));
      }
      names.add(word.toLowerCase(Locale.ROOT));
    }
    return names;
  }

  @Override
  public List<String> lines(Report.Note note) {
    return switch (note.kind()) {
      case Report.ERROR -> List.of(note.path() + ": NOT CHECKED: " + note.text());
      case Verification.SKIPPED -> List.of(note.path() + ": skipped: " + note.text());
      case OpenInSnapshots.FOUND -> List.of(note.path() + ": OPEN FOR GOOD: " + note.text());
      default -> note.text().lines().toList();
    };
  }

  @Override
  public int mostNotes() {
    return Integer.MAX_VALUE;
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException, InterruptedException {
    if (arguments.has(RESUME) && arguments.has(MAPREDUCE)) {
      throw Failure.usage("--resume is for one process; a job repeats a failed task by itself");
    }
    Bookmark bookmark =
        new Bookmark(arguments.value(RESUME).map(LocalFiles::writable).orElse(null));
    try (Run run = new Run(this, arguments, console)) {
      if (arguments.has(MAPREDUCE)) {
        Jobs.run(run);
      } else {
        ((Verification) run.chore).searched = bookmark::hasEntered;
        run.walk(run.roots(), bookmark);
      }
      Report report = run.report;
      for (String block : namedBlocks(arguments)) {
        if (report.get(Verification.NAMED + block) == 0) {
          Report unused = Report.empty();
          unused.note(Report.ERROR, block, "it is no candidate in any group of these paths");
          run.add(unused);
        }
      }
      if (arguments.has(Syntax.JSON)) {
        console.json(summary(report));
      } else {
        print(report, console);
      }
      if (report.get(Verification.FAULT) > report.get(Verification.MENDED)
          || report.get(OpenInSnapshots.FOUND) > 0) {
        return Exit.FAULT;
      }
      return report.get(Report.ERROR) == 0 ? Exit.OK : Exit.ERROR;
    }
  }

  private static Summary summary(Report report) {
    return new Summary(
        report.get(Verification.FILES),
        report.get(Verification.GROUPS),
        report.get(Verification.BYTES),
        report.get(Verification.REPLICATED),
        details(report, Verification.FAULT),
        details(report, Verification.MENDED, Verification.NOT_MENDED, Mender.BEGUN),
        omissions(report, OpenInSnapshots.FOUND),
        omissions(report, Verification.SKIPPED),
        omissions(report, Report.ERROR));
  }

  private static List<JsonNode> details(Report report, String... kinds) {
    return report.notes().stream()
        .filter(note -> List.of(kinds).contains(note.kind()))
        .map(Report.Note::detail)
        .toList();
  }

  private static List<Omission> omissions(Report report, String kind) {
    return report.notesOf(kind).stream()
        .map(n -> new Omission(n.path(), n.text()))
        .distinct()
        .toList();
  }

  private static void print(Report report, Console console) {
    if (report.get(Verification.REPLICATED) > 0) {
      String files = Text.count(report.get(Verification.REPLICATED), "file");
      console.line("Passed over " + files + " without erasure coding.");
    }
    int open = omissions(report, OpenInSnapshots.FOUND).size();
    if (open > 0) {
      console.line("Found " + Text.count(open, "file") + " open for good in snapshots.");
    }
    long faults = report.get(Verification.FAULT);
    long mended = report.get(Verification.MENDED);
    console.line(
        "Checked %s in %s, %s: %s%s."
            .formatted(
                Text.count(report.get(Verification.GROUPS), "block group"),
                Text.count(report.get(Verification.FILES), "file"),
                Text.bytes(report.get(Verification.BYTES)),
                faults == 0 ? "no faults" : "faults in " + Text.count(faults, "group"),
                mended == 0 ? "" : ", " + mended + " mended"));
  }
}
