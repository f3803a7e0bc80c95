package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.ReedSolomonNode;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.jspecify.annotations.Nullable;

/** Whether the daemons agree on how Reed-Solomon files are repaired, and whether that pays. */
final class ReedSolomonCheck {
  private static final String SUBJECT = "Reed-Solomon";
  private static final String KEY = ReedSolomonRepair.KEY;

  private ReedSolomonCheck() {}

  record Answer(ReedSolomonNode node, boolean hasHardDisks) {}

  /** Empty for a node that does not answer, which another check reports. */
  static Optional<Answer> ask(Jmx jmx, DatanodeInfo node) {
    try {
      long hardDisks =
          jmx.bean(node, HookStatus.RANGES + "-" + node.getXferPort())
              .map(bean -> bean.path(HookStatus.HDD_VOLUMES).asLong())
              .orElse(0L);
      return Optional.of(new Answer(ReedSolomonNode.ask(jmx, node), hardDisks > 0));
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  /** Takes the active NameNode's answer about the setting; null if it has no plugin to give one. */
  static void report(List<Answer> answers, @Nullable String nameNode, Findings findings) {
    if (answers.isEmpty()) {
      return;
    }
    int all = answers.size();
    long warnings = findings.count(Findings.Level.WARN);
    List<String> slips = names(answers, a -> ReedSolomonRepair.parse(a.node.state()).isEmpty());
    if (!slips.isEmpty()) {
      findings.warn(
          SUBJECT,
          "is left to Hadoop on DataNodes whose "
              + KEY
              + " is invalid: "
              + Findings.share(slips, all),
          "set it to stock, whole or traces, and restart them");
    }
    List<String> without = names(answers, a -> a.node.repair() != ReedSolomonRepair.TRACES);
    List<String> onHardDisks = names(answers, Answer::hasHardDisks);
    if (without.size() == all) {
      int whole = names(answers, a -> a.node.repair() == ReedSolomonRepair.WHOLE).size();
      findings.ok(
          SUBJECT,
          (whole == 0
                  ? "is repaired by Hadoop"
                  : whole + " of " + all + " DataNodes rebuild it from whole blocks")
              + (onHardDisks.isEmpty()
                  ? "; if the network limits repairs, traces would pay (docs/reed-solomon.md)"
                  : "; on these hard disks traces would pay only if the network is slower"));
      return;
    }
    if (!without.isEmpty()) {
      findings.warn(
          SUBJECT,
          "takes whole blocks in each repair that involves a DataNode without traces: "
              + Findings.share(without, all),
          "run this release on them, with " + KEY + " set to traces");
    }
    if (!ReedSolomonRepair.TRACES.toString().equals(nameNode)) {
      findings.warn(
          SUBJECT,
          "often lacks a helper for traces after a node's death, as the NameNode is not set for them",
          "run the plugin on the NameNodes, with " + KEY + " set to traces");
    }
    List<String> costly =
        names(answers, a -> a.hasHardDisks && a.node.repair() == ReedSolomonRepair.TRACES);
    if (!costly.isEmpty()) {
      findings.warn(
          SUBJECT,
          "takes a third more reads for traces from DataNodes with hard disks: "
              + Findings.share(costly, all),
          "unless the network is slower than their disks, set " + KEY + " to whole");
    }
    if (findings.count(Findings.Level.WARN) == warnings) {
      findings.ok(SUBJECT, "is repaired by traces, which pay where the network limits repairs");
    }
  }

  private static List<String> names(List<Answer> answers, Predicate<Answer> filter) {
    return answers.stream().filter(filter).map(answer -> answer.node.name()).toList();
  }
}
