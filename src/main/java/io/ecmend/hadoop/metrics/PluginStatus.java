package io.ecmend.hadoop.metrics;

import io.ecmend.catalog.Codec;
import io.ecmend.catalog.Codecs;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.metrics2.lib.Interns;

/**
 * Says that a DataNode has loaded the plugin, and how that went: the source {@code
 * EcmendPlugin-PORT}, named for the DataNode's data transfer port.
 *
 * @param state {@link #ACTIVE}, or why the plugin left repairs to Hadoop
 * @param reedSolomonRepair how the node is set to treat files under Hadoop's own codec
 */
public record PluginStatus(
    int transferPort, String kernel, String state, Supplier<String> reedSolomonRepair)
    implements MetricsSource {
  /** The state of a plugin that has taken over the repairs. */
  public static final String ACTIVE = "active";

  /** The tag of {@link #reedSolomonRepair}. */
  public static final String REED_SOLOMON_REPAIR = "ReedSolomonRepair";

  /** The name of the source, and of its MBean under {@code Hadoop:service=DataNode}. */
  public static String sourceName(int transferPort) {
    return "EcmendPlugin-" + transferPort;
  }

  /** The version of this jar. */
  public static String version() {
    return Objects.toString(PluginStatus.class.getPackage().getImplementationVersion(), "unknown");
  }

  /** Registers the source. */
  public void publish() {
    DefaultMetricsSystem.instance()
        .register(sourceName(transferPort), "The state of ecmend's DataNode plugin", this);
  }

  /** Removes the source. */
  public void withdraw() {
    DefaultMetricsSystem.instance().unregisterSource(sourceName(transferPort));
  }

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    String codecs = Codecs.added().stream().map(Codec::name).collect(Collectors.joining(","));
    collector
        .addRecord("EcmendPlugin")
        .setContext("dfs")
        .tag(Interns.info("State", "active, or why the plugin is not"), state)
        .tag(Interns.info("Version", "The version of the ecmend jar"), version())
        .tag(Interns.info("Kernel", "The kernel that repairs use"), kernel)
        .tag(Interns.info("Codecs", "The codecs that the plugin repairs"), codecs)
        .tag(Interns.info(REED_SOLOMON_REPAIR, "stock, whole or traces"), reedSolomonRepair.get())
        .addGauge(Interns.info("Active", "1 if repairs are planned"), state.equals(ACTIVE) ? 1 : 0);
  }
}
