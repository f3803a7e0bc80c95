package io.ecmend.cli.usage;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Syntax.Option;
import io.ecmend.cli.common.Table;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.convert.Target;
import io.ecmend.cli.tree.Bookmark;
import io.ecmend.cli.tree.Chore;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Report;
import io.ecmend.cli.tree.Run;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.cli.tree.TreeCommand;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToLongFunction;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.ContentSummary;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.security.AccessControlException;
import org.jspecify.annotations.Nullable;

/** {@code ecmend usage}. */
public final class UsageCommand implements TreeCommand {
  private static final Option POLICY =
      new Option("--policy", "POLICY", "the conversion to estimate (default: CLAY27-6-3)");

  record Row(
      String policy,
      long files,
      long bytes,
      long stored,
      long storedInSnapshots,
      long storedInTrash,
      long directories) {}

  /**
   * Space, and the traffic of repairs.
   *
   * @param repairCost the bytes read for each byte that a dead node held
   * @param deadNodeBytes null if the user may not count the DataNodes
   */
  record Cost(long stored, double repairCost, @Nullable Long deadNodeBytes) {}

  record Omission(String path, String reason) {}

  private record Count(Summary summary, boolean mayHaveMissed) {}

  /** The JSON. */
  record Summary(
      List<Row> policies,
      Cost now,
      Cost byTraces,
      String policy,
      Cost after,
      long smallFiles,
      boolean needsEcmend,
      List<Omission> errors) {}

  @Override
  public Syntax syntax() {
    return new Syntax(
        "usage",
        "PATH...",
        "show what is stored under each policy, and what converting would gain",
        """
        Counts the files, bytes and stored bytes below the paths for each policy, with what snapshots
        and the trash still hold of them. It estimates the space and the traffic after a DataNode's
        death, now and after a conversion, and says whether anything there needs ecmend. It reads no
        data. Exits with 3 if a path could not be counted.
        """,
        List.of(POLICY, THREADS, OUTAGE, Syntax.JSON),
        /* usesCluster= */ true,
        "ecmend usage /");
  }

  private static Target target(Arguments arguments) {
    return Target.parse(arguments.value(POLICY).orElse("CLAY27-6-3"));
  }

  @Override
  public Chore chore(Arguments arguments, Configuration conf, String run) {
    return new Census(target(arguments));
  }

  @Override
  public List<String> lines(Report.Note note) {
    return List.of(note.path() + ": NOT COUNTED: " + note.text());
  }

  @Override
  public int mostNotes() {
    return 1000;
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException, InterruptedException {
    Count count = count(arguments, console);
    if (count.mayHaveMissed) {
      console.progress("The trees changed during the count, so they are counted once more.");
      count = count(arguments, console);
    }
    if (arguments.has(Syntax.JSON)) {
      console.json(count.summary);
    } else {
      print(count.summary, console);
    }
    return count.summary.errors.isEmpty() ? Exit.OK : Exit.ERROR;
  }

  private Count count(Arguments arguments, Console console)
      throws IOException, InterruptedException {
    try (Run run = new Run(this, arguments, console)) {
      Census census = (Census) run.chore;
      List<Entry> trash = new ArrayList<>();
      for (Entry root : run.roots()) {
        if (!Snapshots.contains(root.path())) {
          census.addSnapshotsOf(root);
          trash.addAll(inTrash(root, run));
        }
      }
      run.walk(run.roots(), new Bookmark(null));
      long walked = sum(run.report, Census.FILES) + sum(run.report, Census.DIRECTORIES);
      run.walk(trash, new Bookmark(null));
      run.walk(census.takeSnapshots(), new Bookmark(null));
      Summary summary = summary(run, target(arguments));
      boolean allClear = !summary.needsEcmend && summary.errors.isEmpty();
      return new Count(summary, allClear && walked != entriesIn(run.roots()));
    }
  }

  /** By the NameNode's own count. No walk sees what moves from ahead of it to behind it. */
  private static long entriesIn(List<Entry> trees) throws IOException {
    long entries = 0;
    for (Entry tree : trees) {
      ContentSummary all = tree.fs().getContentSummary(tree.status().getPath());
      entries += all.getFileCount() - all.getSnapshotFileCount();
      entries += all.getDirectoryCount() - all.getSnapshotDirectoryCount();
    }
    return entries;
  }

  /** A figure over all policies. */
  private static long sum(Report report, String figure) {
    return report.counts().entrySet().stream()
        .filter(count -> count.getKey().startsWith(figure + " "))
        .mapToLong(Map.Entry::getValue)
        .sum();
  }

  /**
   * What was deleted from a tree, in each checkpoint of each trash that no walk comes to anyway.
   */
  private static List<Entry> inTrash(Entry root, Run run) throws IOException {
    List<Entry> found = new ArrayList<>();
    DistributedFileSystem fs = root.fs();
    for (FileStatus trash : fs.getTrashRoots(/* allUsers= */ true)) {
      String path = trash.getPath().toUri().getPath();
      if (run.roots().stream()
          .anyMatch(
              r ->
                  r.fs().equals(fs)
                      && (path + "/").startsWith(r.path().replaceAll("/?$", "") + "/"))) {
        continue;
      }
      try {
        for (FileStatus checkpoint : fs.listStatus(trash.getPath())) {
          Path there = new Path(null, null, checkpoint.getPath().toUri().getPath() + root.path());
          if (checkpoint.isDirectory() && fs.exists(there)) {
            found.add(Entry.tree(fs, fs.getFileStatus(there)));
          }
        }
      } catch (AccessControlException e) {
        run.console.progress(path + " is not counted: this user may not list it");
      }
    }
    return found;
  }

  private static Summary summary(Run run, Target target) throws IOException {
    Report report = run.report;
    List<String> names =
        report.counts().keySet().stream()
            .filter(count -> count.contains(" "))
            .map(count -> count.split(" ", 2)[1])
            .distinct()
            .sorted()
            .toList();
    List<Row> rows = new ArrayList<>();
    for (String name : names) {
      ToLongFunction<String> count = figure -> report.get(figure + " " + name);
      rows.add(
          new Row(
              name,
              count.applyAsLong(Census.FILES),
              count.applyAsLong(Census.BYTES),
              count.applyAsLong(Census.STORED),
              count.applyAsLong(Census.IN_SNAPSHOTS),
              count.applyAsLong(Census.IN_TRASH),
              count.applyAsLong(Census.DIRECTORIES)));
    }
    int nodes = dataNodes(run);
    return new Summary(
        rows,
        cost(sum(report, Census.STORED), sum(report, Census.REPAIR), nodes),
        cost(sum(report, Census.STORED), sum(report, Census.REPAIR_BY_TRACES), nodes),
        target.name(),
        cost(sum(report, Census.STORED_AFTER), sum(report, Census.REPAIR_AFTER), nodes),
        sum(report, Census.SMALL),
        names.stream().anyMatch(UsageCommand::needsEcmend),
        report.notes().stream().map(note -> new Omission(note.path(), note.text())).toList());
  }

  /** All that Hadoop lacks, since the policy may come from a later release. */
  private static boolean needsEcmend(String policy) {
    return !policy.matches(Target.REPLICATE + "|(RS|RS-LEGACY|XOR)-\\d+-\\d+-\\d+k");
  }

  private static Cost cost(long stored, long repair, int nodes) {
    return new Cost(
        stored, stored == 0 ? 0 : (double) repair / stored, nodes == 0 ? null : repair / nodes);
  }

  /** Zero if the user may not ask. */
  private static int dataNodes(Run run) throws IOException {
    Set<String> nodes = new HashSet<>();
    for (DistributedFileSystem fs : run.clusters()) {
      List<DatanodeInfo> live = Hdfs.liveDataNodes(fs);
      if (live == null) {
        return 0;
      }
      live.forEach(node -> nodes.add(node.getDatanodeUuid()));
    }
    return nodes.size();
  }

  private static void print(Summary summary, Console console) {
    Table table = new Table("lrrrrrr");
    table.row("Policy", "Files", "Bytes", "Stored", "Only in snapshots", "In trash", "Directories");
    for (Row row : summary.policies) {
      table.row(
          row.policy,
          row.files,
          Text.bytes(row.bytes),
          Text.bytes(row.stored),
          Text.bytes(row.storedInSnapshots),
          Text.bytes(row.storedInTrash),
          row.directories);
    }
    console.table(table);
    console.line("");
    Table costs = new Table("lrrr");
    costs.row("", "Stored", "Read for each byte lost", "Read for a dead node");
    row(costs, "Now", summary.now);
    boolean tracesSave = summary.byTraces.repairCost < summary.now.repairCost;
    if (tracesSave) {
      row(costs, "Now, by traces", summary.byTraces);
    }
    row(costs, "Under " + summary.policy, summary.after);
    console.table(costs);
    if (summary.smallFiles > 0) {
      console.line(
          "Too small for that policy, and so counted as they are: "
              + Text.count(summary.smallFiles, "file")
              + ".");
    }
    console.line("");
    if (tracesSave) {
      console.line(
          "Traces need no conversion. Their row counts what is sent, but the disks read a");
      console.line(
          "third more for Reed-Solomon, so they pay only where the network limits repairs.");
    }
    if (summary.needsEcmend) {
      console.line("Files or directories here need ecmend.");
    } else {
      console.line(
          summary.errors.isEmpty()
              ? "Nothing here needs ecmend."
              : "Nothing that was counted needs ecmend, but not all was.");
    }
  }

  private static void row(Table table, String label, Cost cost) {
    table.row(
        label,
        Text.bytes(cost.stored),
        "%.2f".formatted(cost.repairCost),
        cost.deadNodeBytes == null ? "-" : Text.bytes(cost.deadNodeBytes));
  }
}
