package io.ecmend.cli.convert;

import io.ecmend.catalog.Policy;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.metrics.BudgetMetrics;
import io.ecmend.hadoop.metrics.PluginStatus;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/** Asks DataNodes whether they can rebuild a block of one of ecmend's policies. */
final class Repairers {
  private enum Answer {
    ABLE,
    UNABLE,
    SILENT
  }

  private Repairers() {}

  /** Throws a {@link Failure} if one cannot, or if none answers. A few may just be down. */
  static void check(
      List<DatanodeInfo> nodes, ErasureCodingPolicy policy, Configuration conf, Console console)
      throws IOException, InterruptedException {
    List<Answer> answers;
    try (Jmx jmx = new Jmx(conf)) {
      answers = jmx.askAll(nodes, node -> ask(jmx, node, policy));
    }
    int unable = answers.indexOf(Answer.UNABLE);
    int silent = Collections.frequency(answers, Answer.SILENT);
    if (unable >= 0) {
      throw Failure.error(
          "%d of %s cannot repair %s, such as %s; \"ecmend doctor\" says why%s"
              .formatted(
                  Collections.frequency(answers, Answer.UNABLE),
                  Text.count(nodes.size(), "DataNode"),
                  policy.getName(),
                  Jmx.name(nodes.get(unable)),
                  Risk.NO_REPAIR.advice()));
    }
    if (silent > 0 && silent == nodes.size()) {
      throw Failure.error(
          "no DataNode's /jmx page tells whether it can repair %s; \"ecmend doctor\" says why%s"
              .formatted(policy.getName(), Risk.NO_REPAIR.advice()));
    }
    if (silent > 0) {
      console.progress(
          "%d of %s did not say whether they can repair %s, such as %s."
              .formatted(
                  silent,
                  Text.count(nodes.size(), "DataNode"),
                  policy.getName(),
                  Jmx.name(nodes.get(answers.indexOf(Answer.SILENT)))));
    }
  }

  private static Answer ask(Jmx jmx, DatanodeInfo node, ErasureCodingPolicy policy) {
    try {
      if (policy.getCellSize() > Policy.CELL_SIZE
          && jmx.bean(node, BudgetMetrics.ofRepairs(node.getXferPort())).isEmpty()) {
        // Without a budget, a few repairs of long cells can exhaust its heap.
        return Answer.UNABLE;
      }
      return jmx.bean(node, PluginStatus.sourceName(node.getXferPort()))
          .filter(bean -> bean.path("tag.State").asText().equals(PluginStatus.ACTIVE))
          .map(bean -> List.of(bean.path("tag.Codecs").asText().split(",", -1)))
          .filter(codecs -> codecs.contains(policy.getCodecName()))
          .map(codecs -> Answer.ABLE)
          .orElse(Answer.UNABLE);
    } catch (IOException e) {
      return Answer.SILENT;
    }
  }
}
