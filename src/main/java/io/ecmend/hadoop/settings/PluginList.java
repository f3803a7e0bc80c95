package io.ecmend.hadoop.settings;

import java.util.List;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.metrics2.lib.Interns;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Says which other plugins a daemon's files name, though it does not run them because the list with
 * ecmend's has won: the source {@code EcmendPluginList-PORT}.
 */
public final class PluginList implements MetricsSource {
  private static final String KIND = "EcmendPluginList";
  private static final Logger LOG = LoggerFactory.getLogger(PluginList.class);

  private final String name;
  private final List<Definitions.Entry> displaced;

  private PluginList(String name, List<Definitions.Entry> displaced) {
    this.name = name;
    this.displaced = displaced;
  }

  /** The name of the source, by a DataNode's data transfer port or a NameNode's RPC port. */
  public static String sourceName(int port) {
    return KIND + "-" + port;
  }

  /** Reads the daemon's files, logs what was displaced, and registers the source. */
  public static PluginList publish(Configuration conf, String key, int port) {
    PluginList list = new PluginList(sourceName(port), Definitions.displaced(conf, key));
    for (Definitions.Entry entry : list.displaced) {
      LOG.error(
          "{} does not run, because another definition of {} wins. List all plugins in one",
          entry,
          key);
    }
    DefaultMetricsSystem.instance().register(list.name, "Plugins that were displaced", list);
    return list;
  }

  /** Removes the source. */
  public void withdraw() {
    DefaultMetricsSystem.instance().unregisterSource(name);
  }

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    collector
        .addRecord(KIND)
        .setContext("dfs")
        .tag(
            Interns.info("Displaced", "Plugins that a file names, but that do not run"),
            displaced.stream().map(Object::toString).collect(Collectors.joining(", ")))
        .addGauge(Interns.info("DisplacedCount", "Their number"), displaced.size());
  }
}
