package io.ecmend.cli.bench;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Wait;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;

/** Hadoop's own counters on some DataNodes, at one time or as the change between two. */
public final class Counters {
  private static final Duration DELETION_PATIENCE = Duration.ofSeconds(30);

  private final Map<DatanodeInfo, Values> byNode;

  /**
   * The counters of one DataNode, or their sum over several.
   *
   * @param bytesServed block bytes sent to anyone
   * @param bytesFetched what repairs read, by the count of the node that rebuilt
   * @param repairMillis the time that repairs spent reading, decoding and writing
   */
  public record Values(
      long bytesServed, long bytesFetched, long repairs, long repairMillis, long blocksRemoved) {
    private static Values of(JsonNode bean) {
      return new Values(
          bean.path("BytesRead").asLong(),
          bean.path("EcReconstructionBytesRead").asLong(),
          bean.path("EcReconstructionTasks").asLong(),
          bean.path("EcReconstructionReadTimeMillis").asLong()
              + bean.path("EcReconstructionDecodingTimeMillis").asLong()
              + bean.path("EcReconstructionWriteTimeMillis").asLong(),
          bean.path("BlocksRemoved").asLong());
    }

    private Values add(Values other, int sign) {
      return new Values(
          bytesServed + sign * other.bytesServed,
          bytesFetched + sign * other.bytesFetched,
          repairs + sign * other.repairs,
          repairMillis + sign * other.repairMillis,
          blocksRemoved + sign * other.blocksRemoved);
    }
  }

  private Counters(Map<DatanodeInfo, Values> byNode) {
    this.byNode = byNode;
  }

  /**
   * Reads values that are no older than this call. A DataNode serves its metrics from a cache, for
   * ten seconds by default; they are fresh once they differ from the first answer, which the count
   * of heartbeats guarantees that they will.
   */
  public static Counters read(Jmx jmx, List<DatanodeInfo> nodes, Wait wait)
      throws IOException, InterruptedException {
    List<JsonNode> first = jmx.askAll(nodes, node -> activity(jmx, node));
    Map<DatanodeInfo, JsonNode> stale = new HashMap<>();
    for (int i = 0; i < nodes.size(); i++) {
      stale.put(nodes.get(i), first.get(i));
    }
    Map<DatanodeInfo, Values> fresh = new HashMap<>();
    wait.until(
        "the DataNodes to refresh their metrics",
        () -> {
          Thread.sleep(1100);
          List<DatanodeInfo> asked = List.copyOf(stale.keySet());
          List<JsonNode> answers = jmx.askAll(asked, node -> activity(jmx, node));
          for (int i = 0; i < asked.size(); i++) {
            if (!answers.get(i).equals(stale.get(asked.get(i)))) {
              stale.remove(asked.get(i));
              fresh.put(asked.get(i), Values.of(answers.get(i)));
            }
          }
          return stale.isEmpty();
        });
    return new Counters(fresh);
  }

  /**
   * Reads again until the nodes that held bad replicas have deleted them, for half a minute at
   * most. If such a node were given another block of the same group first, the NameNode would take
   * its report of the deletion for the loss of the new block, and the next repair would stall.
   */
  public Counters afterDeletion(Jmx jmx, List<Replica> bad, Wait wait)
      throws IOException, InterruptedException {
    List<DatanodeInfo> holders = bad.stream().map(Replica::node).distinct().toList();
    long deadline = System.nanoTime() + DELETION_PATIENCE.toNanos();
    Counters later;
    do {
      later = read(jmx, List.copyOf(byNode.keySet()), wait);
    } while (later.since(this, holders).blocksRemoved < bad.size()
        && System.nanoTime() - deadline < 0);
    return later;
  }

  private static JsonNode activity(Jmx jmx, DatanodeInfo node) throws IOException {
    return jmx.bean(node, "DataNodeActivity-*-" + node.getXferPort())
        .orElseThrow(() -> new IOException(Jmx.name(node) + " publishes no DataNode metrics"));
  }

  /** The change since an earlier reading, summed over some of the nodes. */
  public Values since(Counters earlier, Collection<DatanodeInfo> nodes) throws IOException {
    Values sum = new Values(0, 0, 0, 0, 0);
    for (DatanodeInfo node : nodes) {
      Values from = earlier.byNode.get(node);
      Values to = byNode.get(node);
      if (from == null || to == null || to.bytesServed < from.bytesServed) {
        throw new IOException(Jmx.name(node) + " joined or restarted during the measurement");
      }
      sum = sum.add(to, 1).add(from, -1);
    }
    return sum;
  }
}
