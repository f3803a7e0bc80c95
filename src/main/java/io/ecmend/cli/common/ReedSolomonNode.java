package io.ecmend.cli.common;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.io.IOException;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;

/**
 * What one DataNode says of how it repairs Reed-Solomon files.
 *
 * @param state the value of its setting, or what is wrong with that
 */
public record ReedSolomonNode(String name, String state) {
  /** A node without the plugin, or with an older or inactive one, leaves them to Hadoop. */
  public static ReedSolomonNode ask(Jmx jmx, DatanodeInfo node) throws IOException {
    Optional<JsonNode> plugin = jmx.bean(node, PluginStatus.sourceName(node.getXferPort()));
    String state =
        plugin
            .filter(bean -> bean.path("tag.State").asText().equals(PluginStatus.ACTIVE))
            .map(bean -> bean.path("tag." + PluginStatus.REED_SOLOMON_REPAIR).asText())
            .filter(text -> !text.isEmpty())
            .orElse(ReedSolomonRepair.STOCK.toString());
    return new ReedSolomonNode(Jmx.name(node), Text.printable(state));
  }

  /** What the node does. */
  public ReedSolomonRepair repair() {
    return ReedSolomonRepair.parse(state).orElse(ReedSolomonRepair.STOCK);
  }
}
