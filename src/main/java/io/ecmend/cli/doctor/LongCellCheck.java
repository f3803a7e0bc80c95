package io.ecmend.cli.doctor;

import io.ecmend.catalog.Policy;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.metrics.BudgetMetrics;
import io.ecmend.hadoop.metrics.PluginStatus;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/** Whether the DataNodes have the memory to repair policies with long cells. */
final class LongCellCheck {
  /** The budget of a plugin that is too old to have one. */
  static final long UNBOUNDED = -1;

  /** That of a DataNode which other checks name. */
  private static final long NOT_KNOWN = Long.MAX_VALUE;

  /** Half of what Hadoop runs by default. */
  private static final int REPAIRS_AT_ONCE = 4;

  record Answer(String node, long budget) {}

  private LongCellCheck() {}

  static void run(
      Jmx jmx, List<DatanodeInfo> nodes, List<ErasureCodingPolicy> enabled, Findings findings)
      throws IOException, InterruptedException {
    List<ErasureCodingPolicy> policies =
        enabled.stream().filter(policy -> policy.getCellSize() > Policy.CELL_SIZE).toList();
    if (!policies.isEmpty()) {
      List<Answer> answers = jmx.askAll(nodes, node -> new Answer(Jmx.name(node), ask(jmx, node)));
      policies.forEach(policy -> report(policy, answers, findings));
    }
  }

  private static long ask(Jmx jmx, DatanodeInfo node) {
    try {
      if (jmx.bean(node, PluginStatus.sourceName(node.getXferPort())).isEmpty()) {
        return NOT_KNOWN;
      }
      return jmx.bean(node, BudgetMetrics.ofRepairs(node.getXferPort()))
          .map(bean -> bean.path("LimitBytes").asLong())
          .orElse(UNBOUNDED);
    } catch (IOException e) {
      return NOT_KNOWN;
    }
  }

  static void report(ErasureCodingPolicy policy, List<Answer> answers, Findings findings) {
    // Beside its stripe, a repair takes a spare cell and some buffers.
    long needed = REPAIRS_AT_ONCE * (Policies.stripeMemory(policy) + 3L * policy.getCellSize() / 2);
    List<Answer> old = answers.stream().filter(a -> a.budget == UNBOUNDED).toList();
    List<Answer> small = answers.stream().filter(a -> a.budget >= 0 && a.budget < needed).toList();
    if (!old.isEmpty()) {
      findings.fail(
          policy.getName(),
          "has long cells, whose repairs can exhaust the heap under the earlier ecmend on "
              + some(old),
          "put this release's jar on every DataNode and client, and restart them");
    }
    if (!small.isEmpty()) {
      findings.warn(
          policy.getName(),
          "has long cells, so fewer than %d of its repairs can run at once on %s"
              .formatted(REPAIRS_AT_ONCE, some(small)),
          "raise ecmend.repair.memory to %dm or more, or the heap to eight times that"
              .formatted((needed >> 20) + 1));
    }
  }

  private static String some(List<Answer> nodes) {
    return Text.count(nodes.size(), "DataNode") + ", such as " + nodes.get(0).node;
  }
}
