package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.metrics.PluginStatus;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;

/**
 * Whether each DataNode runs one of the hooks that repairs can do without.
 *
 * @param kind that of its metrics source
 * @param loss what follows where it is missing
 */
record HookCheck(String kind, String name, String loss) {
  static final List<HookCheck> ALL =
      List.of(
          new HookCheck(HookStatus.RANGES, "the range service", "repairs take more from the disks"),
          new HookCheck(
              HookStatus.WEB_HDFS, "ecmend's WebHDFS", "WebHDFS refuses most degraded reads"));

  static final String ABSENT = "absent";

  record Answer(String node, String state) {}

  Answer ask(Jmx jmx, DatanodeInfo node) {
    String state;
    try {
      state =
          jmx.bean(node, kind + "-" + node.getXferPort())
              .map(bean -> Text.printable(bean.path("tag.State").asText()))
              .orElse(ABSENT);
    } catch (IOException e) {
      state = "unknown";
    }
    return new Answer(Jmx.name(node), state);
  }

  void report(List<Answer> answers, Findings findings) {
    Map<String, List<String>> byState =
        answers.stream()
            .collect(
                Collectors.groupingBy(
                    Answer::state,
                    TreeMap::new,
                    Collectors.mapping(Answer::node, Collectors.toList())));
    byState.forEach(
        (state, nodes) -> {
          String share = nodes.size() + " of " + answers.size();
          if (state.equals(PluginStatus.ACTIVE)) {
            findings.ok("DataNodes", share + " run " + name);
          } else {
            findings.warn(
                "DataNodes",
                "on %s %s is %s; without it %s"
                    .formatted(Findings.share(nodes, answers.size()), name, state, loss),
                state.startsWith(HookStatus.OFF)
                    ? "remove that setting, and restart them"
                    : "run this release's plugin on a Hadoop that it supports, and see their logs");
          }
        });
  }
}
