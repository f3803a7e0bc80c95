package io.ecmend.hadoop.metrics;

import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsRecordBuilder;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.metrics2.lib.Interns;
import org.apache.hadoop.util.VersionInfo;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Whether one of ecmend's hooks is in place in a daemon, and what it has done: {@code KIND-PORT}.
 */
public final class HookStatus implements MetricsSource {
  /** The kind of a DataNode's range service, whose port is that of data transfer. */
  public static final String RANGES = "EcmendRanges";

  /** The kind of a DataNode's WebHDFS hook, with the same port. */
  public static final String WEB_HDFS = "EcmendWebHdfs";

  /** The kind of the NameNode plugin, whose port is that of the clients' RPC. */
  public static final String NAME_NODE = "EcmendNameNode";

  /** The kind of the NameNode's hook for drains, with the same port. */
  public static final String DRAIN = "EcmendDrain";

  /** The range service's gauge of the volumes on hard disks. */
  public static final String HDD_VOLUMES = "HddVolumes";

  /** Its gauge of the volumes on SSDs. */
  public static final String SSD_VOLUMES = "SsdVolumes";

  /** Its gauge of the other volumes. */
  public static final String UNKNOWN_VOLUMES = "UnknownVolumes";

  /** How the state begins where the operator has turned the hook off. */
  public static final String OFF = "off";

  private static final Logger LOG = LoggerFactory.getLogger(HookStatus.class);

  /** Puts a hook in place, or changes nothing and throws. */
  @FunctionalInterface
  public interface Installer {
    /** Does so. */
    void install() throws Exception;
  }

  private final String kind;
  private final String name;
  private final Map<String, LongAdder> counters = new ConcurrentSkipListMap<>();
  private final Map<String, LongSupplier> gauges = new ConcurrentSkipListMap<>();
  private volatile String state = "not started";

  /** A source that is not registered yet. */
  public HookStatus(String kind, int port) {
    this.kind = kind;
    this.name = kind + "-" + port;
  }

  /**
   * Installs a hook unless its setting is false, and returns its state.
   *
   * @param otherwise what the daemon does without the hook, for the log
   */
  public static String attempt(
      Configuration conf, String setting, String otherwise, Installer installer) {
    return attempt(conf.getBoolean(setting, true), setting, otherwise, installer);
  }

  /** The same, with the setting's value. */
  public static String attempt(
      boolean enabled, String setting, String otherwise, Installer installer) {
    if (!enabled) {
      LOG.info("{} is false. {}", setting, otherwise);
      return OFF + ": " + setting + " is false";
    }
    try {
      installer.install();
      return PluginStatus.ACTIVE;
    } catch (Exception | LinkageError e) {
      String state =
          e instanceof IllegalArgumentException
              ? "inactive: " + e.getMessage()
              : "inactive: the internals of Hadoop " + VersionInfo.getVersion() + " differ: " + e;
      LOG.error("ecmend is {}. {}", state, otherwise, e);
      return state;
    }
  }

  /** The counter that is published under this name. */
  public LongAdder counter(String metricName) {
    return counters.computeIfAbsent(metricName, unused -> new LongAdder());
  }

  /** Publishes a value that is worked out whenever the metrics are read. */
  public void gauge(String metricName, LongSupplier value) {
    gauges.put(metricName, value);
  }

  /** {@link PluginStatus#ACTIVE}, or why the hook is not. */
  public String state() {
    return state;
  }

  /** Registers the source. */
  public void publish(String reached) {
    state = reached;
    DefaultMetricsSystem.instance().register(name, "The state of one of ecmend's hooks", this);
  }

  /** Removes the source. */
  public void withdraw() {
    DefaultMetricsSystem.instance().unregisterSource(name);
  }

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    MetricsRecordBuilder record =
        collector
            .addRecord(kind)
            .setContext("dfs")
            .tag(Interns.info("State", "active, or why the hook is not"), state)
            .tag(Interns.info("Version", "The version of the ecmend jar"), PluginStatus.version())
            .addGauge(
                Interns.info("Active", "1 if the hook is in place"),
                state.equals(PluginStatus.ACTIVE) ? 1 : 0);
    counters.forEach(
        (metric, count) -> record.addCounter(Interns.info(metric, metric), count.sum()));
    gauges.forEach(
        (metric, value) -> record.addGauge(Interns.info(metric, metric), value.getAsLong()));
  }
}
