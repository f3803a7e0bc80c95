package io.ecmend.cli.verify;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Command;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Mounts;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.verify.Verifier.Summary;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;

/** {@code ecmend verify}. */
public final class VerifyCommand implements Command {
  @Override
  public Syntax syntax() {
    return new Syntax(
        "verify",
        "PATH...",
        "check the parity of stored files",
        """
        Reads every block of the files, and of all files below the directories, and checks the
        parity, under ecmend's policies and Hadoop's RS and XOR. It names each bad block where the
        code can tell, and says whether its group is recoverable. It changes nothing and reports
        nothing to the NameNode. Exits with 1 if a group has a fault, else with 3 if a path could
        not be checked.
        """,
        List.of(Syntax.JSON),
        /* usesCluster= */ true,
        "ecmend verify /archive '/logs/2025-*'");
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException {
    if (arguments.operands().isEmpty() || arguments.operands().contains("")) {
      throw Failure.usage("verify needs a path, as in: " + syntax().example());
    }
    boolean json = arguments.has(Syntax.JSON);
    Configuration conf = arguments.configuration();
    Verifier verifier =
        new Verifier(console, json ? group -> {} : group -> group.lines().forEach(console::line));
    try (Mounts mounts = new Mounts(conf)) {
      for (String operand : arguments.operands()) {
        try {
          for (FileStatus match : mounts.find(operand)) {
            verifier.visit(mounts.clusterOf(match.getPath()), match);
          }
        } catch (IOException | IllegalArgumentException e) {
          verifier.failed(operand, Text.reason(e));
        }
      }
    }
    Summary summary = verifier.summary();
    if (json) {
      console.json(summary);
    } else {
      print(summary, console);
    }
    if (!summary.faults().isEmpty()) {
      return Exit.FAULT;
    }
    return summary.errors().isEmpty() ? Exit.OK : Exit.ERROR;
  }

  private static void print(Summary summary, Console console) {
    summary.skipped().forEach(file -> console.line(file.path() + ": skipped: " + file.reason()));
    summary.errors().forEach(file -> console.line(file.path() + ": NOT CHECKED: " + file.reason()));
    if (summary.replicatedFiles() > 0) {
      console.line(
          "Passed over "
              + Text.count(summary.replicatedFiles(), "file")
              + " without erasure coding.");
    }
    console.line(
        "Checked %s in %s, %s: %s."
            .formatted(
                Text.count(summary.groups(), "block group"),
                Text.count(summary.files(), "file"),
                Text.bytes(summary.bytes()),
                summary.faults().isEmpty()
                    ? "no faults"
                    : "faults in " + Text.count(summary.faults().size(), "group")));
  }
}
