package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Settings;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.kernel.Kernels;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/** Whether each DataNode runs the plugin, in which version and on which kernel. */
final class DataNodeCheck {
  private DataNodeCheck() {}

  /** What a DataNode says of the plugin. */
  sealed interface Answer {
    String node();
  }

  record Plugin(String node, String state, String version, String kernel, List<String> codecs)
      implements Answer {}

  record NoPlugin(String node, List<String> others) implements Answer {}

  record Silent(String node, String why) implements Answer {}

  static Answer ask(Jmx jmx, DatanodeInfo node) {
    String name = Jmx.name(node);
    try {
      return jmx.bean(node, PluginStatus.sourceName(node.getXferPort()))
          .<Answer>map(
              bean ->
                  new Plugin(
                      name,
                      bean.path("tag.State").asText(),
                      bean.path("tag.Version").asText(),
                      bean.path("tag.Kernel").asText(),
                      List.of(bean.path("tag.Codecs").asText().split(",", -1))))
          .orElseGet(
              () ->
                  new NoPlugin(name, PluginListCheck.others(jmx, jmx.web(node), Settings.PLUGIN)));
    } catch (IOException e) {
      return new Silent(name, Text.reason(e));
    }
  }

  /** Names each DataNode that has a fault, and counts the others. */
  static void report(List<Answer> answers, Findings findings) {
    Map<String, Integer> fine = new TreeMap<>();
    for (Answer answer : answers) {
      String subject = "DataNode " + answer.node();
      if (answer instanceof Plugin plugin) {
        if (isFine(plugin, subject, findings)) {
          String setUp = "ecmend " + plugin.version + " on the " + plugin.kernel + " kernel";
          fine.merge(setUp, 1, Integer::sum);
        }
      } else if (answer instanceof Silent silent) {
        findings.fail(
            subject,
            "was not checked: " + silent.why,
            "run doctor from a machine that reaches its web port, as a user who may read /jmx");
      } else if (answer instanceof NoPlugin without) {
        findings.fail(
            subject,
            "does not run the plugin, so its repairs save nothing, and most are refused",
            "put the jar on its class path, %s, and restart it"
                .formatted(PluginListCheck.addition(Settings.PLUGIN, without.others)));
      }
    }
    fine.forEach(
        (setUp, count) ->
            findings.ok("DataNodes", "%d of %d run %s".formatted(count, answers.size(), setUp)));
    if (answers.isEmpty()) {
      findings.fail("DataNodes", "none is live", "start them");
    }
  }

  /** Names each DataNode whose release lacks the codec of an enabled policy. */
  static void checkCodecs(
      List<Answer> answers, List<ErasureCodingPolicy> enabled, Findings findings) {
    for (Answer answer : answers) {
      for (ErasureCodingPolicy policy : enabled) {
        if (answer instanceof Plugin plugin && !plugin.codecs.contains(policy.getCodecName())) {
          findings.fail(
              "DataNode " + answer.node(),
              "cannot rebuild blocks under " + policy.getName() + ", which is enabled",
              "put this release's jar on it, and restart it");
        }
      }
    }
  }

  private static boolean isFine(Plugin plugin, String subject, Findings findings) {
    if (!plugin.state.equals(PluginStatus.ACTIVE)) {
      findings.fail(
          subject,
          "has the plugin, but it is " + plugin.state,
          plugin.state.startsWith(HookStatus.OFF)
              ? "remove that setting, and restart it"
              : "run a Hadoop release that this ecmend supports, and see the DataNode's log");
      return false;
    }
    boolean sameVersion = plugin.version.equals(PluginStatus.version());
    boolean isNative = !plugin.kernel.equals(Kernels.java().name());
    if (!sameVersion) {
      findings.warn(
          subject,
          "runs ecmend " + plugin.version + ", and this client " + PluginStatus.version(),
          "finish the roll-out before you enable a policy that only one of them knows");
    }
    if (!isNative) {
      findings.warn(
          subject,
          "uses the slower Java kernel",
          "see \"The Java kernel is in use\" in docs/troubleshooting.md");
    }
    return sameVersion && isNative;
  }
}
