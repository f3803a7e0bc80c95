package io.ecmend.cli.convert;

import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.cli.tree.Report;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What a run has done. Its components are the JSON fields.
 *
 * @param replication of the copies; null under erasure coding
 */
record Summary(
    String policy,
    @Nullable Integer replication,
    boolean dryRun,
    long files,
    long bytes,
    long spaceBefore,
    long spaceAfter,
    @Nullable Long spaceInSnapshots,
    long directories,
    long directoriesLeft,
    List<Group> passedOver,
    long errors,
    List<Leftover> notConverted) {

  record Group(String reason, long files, long bytes) {
    Reason why() {
      return Reason.valueOf(reason.toUpperCase(Locale.ROOT));
    }
  }

  record Leftover(String path, String reason, String detail) {}

  static Summary of(Wishes wishes, @Nullable Integer replication, Report report) {
    List<Group> groups = new ArrayList<>();
    for (Reason why : Reason.values()) {
      if (report.get(why.key) > 0) {
        groups.add(
            new Group(why.key, report.get(why.key), report.get(why.key + "." + Conversion.BYTES)));
      }
    }
    return new Summary(
        wishes.target().name(),
        replication,
        wishes.dryRun(),
        report.get(Conversion.FILES),
        report.get(Conversion.BYTES),
        report.get(Conversion.SPACE_BEFORE),
        report.get(Conversion.SPACE_AFTER),
        wishes.dryRun() ? Long.valueOf(report.get(Conversion.SPACE_IN_SNAPSHOTS)) : null,
        report.get(Directories.SET),
        report.get(Directories.LEFT),
        groups,
        report.get(Report.ERROR),
        report.notes().stream().map(n -> new Leftover(n.path(), n.kind(), n.text())).toList());
  }

  Exit exit() {
    boolean left = passedOver.stream().anyMatch(group -> !group.why().settled);
    return left || directoriesLeft > 0 || errors > 0 ? Exit.ERROR : Exit.OK;
  }

  void print(Console console) {
    console.line(
        "%s %s, %s, to %s%s: %s on the disks in place of %s. Directories set to it: %d."
            .formatted(
                dryRun ? "Would convert" : "Converted",
                Text.count(files, "file"),
                Text.bytes(bytes),
                policy,
                replication == null ? "" : ", with " + Text.count(replication, "replica"),
                Text.bytes(spaceAfter),
                Text.bytes(spaceBefore),
                directories));
    if (spaceInSnapshots != null && spaceInSnapshots > 0) {
      console.line("Snapshots would keep holding " + Text.bytes(spaceInSnapshots) + " besides.");
    }
    for (Group group : passedOver) {
      console.line(
          "Passed over %s, %s: %s."
              .formatted(
                  Text.count(group.files, "file"), Text.bytes(group.bytes), group.why().words));
    }
    if (directoriesLeft > 0) {
      console.line("Directories left as they were: " + directoriesLeft + ".");
    }
    if (errors > 0) {
      console.line(Text.count(errors, "path") + " failed, and stayed as they were.");
    }
  }
}
