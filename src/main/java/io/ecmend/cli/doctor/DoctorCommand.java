package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Command;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.LocalFiles;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.doctor.Findings.Finding;
import io.ecmend.cli.doctor.Findings.Level;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;

/** {@code ecmend doctor}. */
public final class DoctorCommand implements Command {
  record Diagnosis(List<Finding> findings) {}

  @Override
  public Syntax syntax() {
    return new Syntax(
        "doctor",
        "[POLICY_FILE]",
        "check an installation or a policy file, and say how to fix each fault",
        """
        Checks this client, every NameNode, the SecondaryNameNode, every DataNode, YARN's
        NodeManagers, and the nodes and racks that the enabled policies need. Run it as the HDFS
        superuser, from a machine that reaches their web ports. Given a policy file, it checks that
        instead, without a cluster, as "hdfs ec -addPolicies" will treat it. Exits with 1 if a check
        fails; warnings leave it at 0.
        """,
        List.of(Syntax.JSON),
        /* usesCluster= */ true,
        "ecmend doctor");
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException, InterruptedException {
    List<String> files = arguments.operands();
    if (files.size() > 1) {
      throw Failure.usage("doctor takes one policy file, or none to check the cluster");
    }
    Configuration conf = arguments.configuration();
    Findings findings = new Findings();
    if (files.isEmpty()) {
      ClientCheck.run(conf, System.getenv(ClientCheck.CLASS_PATH_VARIABLE), findings);
      PluginListCheck.checkFiles(conf, findings);
      new ClusterCheck(conf, findings, console).run();
    } else {
      PolicyFileCheck.run(LocalFiles.readable(files.get(0)), conf, findings);
    }
    if (arguments.has(Syntax.JSON)) {
      console.json(new Diagnosis(findings.all()));
    } else {
      print(findings, console);
    }
    return findings.count(Level.FAIL) == 0 ? Exit.OK : Exit.FAULT;
  }

  private static void print(Findings findings, Console console) {
    for (Finding finding : findings.all()) {
      String label = finding.level() == Level.OK ? "ok" : finding.level().name();
      console.line("%-4s  %s: %s".formatted(label, finding.subject(), finding.message()));
      if (finding.fix() != null) {
        console.line("      fix: " + finding.fix());
      }
    }
    console.line("");
    console.line(
        Text.count(findings.count(Level.FAIL), "fault")
            + ", "
            + Text.count(findings.count(Level.WARN), "warning"));
  }
}
