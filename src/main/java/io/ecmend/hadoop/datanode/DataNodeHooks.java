package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.checksum.GroupSummer;
import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.metrics.BudgetMetrics;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.hadoop.ranges.RangeService;
import io.ecmend.hadoop.settings.PluginList;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import io.ecmend.hadoop.web.WebHdfsHook;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.conf.Configured;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.erasurecode.ErasureCodingWorker;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.apache.hadoop.util.ServicePlugin;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What {@link RepairPlugin} does: it installs each of a DataNode's hooks, which stand alone. */
public final class DataNodeHooks extends Configured implements ServicePlugin {
  /** The setting that leaves repairs to Hadoop. */
  public static final String ENABLED_KEY = "ecmend.repair.enabled";

  private static final Logger LOG = LoggerFactory.getLogger(DataNodeHooks.class);

  private final Callable<WorkerInternals> lookUp;
  private final ExecutorService fetchers =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-fetch-%d").build());
  private @Nullable String state;
  private volatile @Nullable BudgetMetrics memory;
  private @Nullable BudgetMetrics checksumMemory;
  private @Nullable RangeService ranges;
  private String webState = "";
  private @Nullable HookStatus web;
  private @Nullable PluginStatus status;
  private @Nullable PluginList plugins;
  private volatile @Nullable DrainCallers drains;

  /** Called by reflection. */
  public DataNodeHooks() {
    this(WorkerInternals::new);
  }

  DataNodeHooks(Callable<WorkerInternals> lookUp) {
    this.lookUp = lookUp;
  }

  /** Takes over the repairs as soon as the DataNode has made this plugin. */
  @Override
  public void setConf(@Nullable Configuration conf) {
    super.setConf(conf);
    if (conf != null) {
      StartingDataNode.with(conf).ifPresent(this::install);
    }
  }

  @Override
  public synchronized void start(Object service) {
    if (!(service instanceof DataNode dataNode)) {
      throw new IllegalArgumentException("RepairPlugin belongs in dfs.datanode.plugins only");
    }
    String kernel = Engine.kernel(dataNode.getConf()).name();
    status =
        new PluginStatus(
            dataNode.getXferPort(),
            kernel,
            install(dataNode),
            () -> ReedSolomonRepair.state(dataNode.getConf()));
    status.publish();
    Objects.requireNonNull(memory).publish();
    Objects.requireNonNull(checksumMemory).publish();
    Objects.requireNonNull(ranges).publish();
    web = new HookStatus(HookStatus.WEB_HDFS, dataNode.getXferPort());
    web.publish(webState);
    plugins =
        PluginList.publish(dataNode.getConf(), "dfs.datanode.plugins", dataNode.getXferPort());
    if (status.state().equals(PluginStatus.ACTIVE)) {
      LOG.info("ecmend {} plans repairs, on the {} kernel", PluginStatus.version(), kernel);
      ReedSolomonRepair.announce(dataNode.getConf());
      serveDrains(dataNode);
    }
  }

  /** Does its work once, and returns how that went. */
  private synchronized String install(DataNode dataNode) {
    if (state == null) {
      memory =
          new BudgetMetrics(
              "Repairs-" + dataNode.getXferPort(), RepairMemory.budget(dataNode.getConf()));
      DataNodeDialer dialer = new DataNodeDialer(dataNode, DataNodeDialer.ANY_BUFFER);
      // Apart from the repairs', whose queue is longest just when groups are degraded.
      Budget forChecksums = new Budget(memory.budget().limit() / 4);
      checksumMemory = new BudgetMetrics("Checksums-" + dataNode.getXferPort(), forChecksums);
      ranges = new RangeService(dataNode, new GroupSummer(dialer, fetchers, forChecksums));
      webState = WebHdfsHook.install(dataNode);
      state =
          HookStatus.attempt(
              dataNode.getConf(),
              ENABLED_KEY,
              "This DataNode keeps Hadoop's own repair, which saves no traffic and refuses most"
                  + " losses under ecmend's policies",
              () -> takeOverRepairs(dataNode));
    }
    return state;
  }

  private void takeOverRepairs(DataNode dataNode) throws Exception {
    WorkerInternals internals = lookUp.call();
    ErasureCodingWorker worker = dataNode.getErasureCodingWorker();
    Workshop shop = workshop(dataNode);
    internals.pool.set(
        worker,
        new DivertingPool(internals.pool.get(worker), task -> divert(shop, internals, task)));
  }

  private Workshop workshop(DataNode dataNode) {
    return new Workshop(
        dataNode,
        fetchers,
        Objects.requireNonNull(memory).budget(),
        Objects.requireNonNull(ranges)::hasHardDisks);
  }

  private void serveDrains(DataNode dataNode) {
    try {
      DrainCallers callers = new DrainCallers(workshop(dataNode));
      drains = callers;
      DrainCallers.start(callers, "ecmend-drain");
    } catch (ReflectiveOperationException | LinkageError e) {
      LOG.error("This DataNode rebuilds no blocks for leaving nodes: Hadoop's internals differ", e);
    }
  }

  private Optional<RepairTask> divert(Workshop shop, WorkerInternals internals, Runnable task) {
    DrainCallers callers = drains;
    if (callers != null) {
      callers.giveWay();
    }
    DataNode dataNode = shop.dataNode();
    Optional<RepairOrder> order =
        internals.orderOf(task, dataNode.getErasureCodingWorker().getXmitWeight());
    Optional<Engine> engine = order.flatMap(o -> engineFor(o.group().policy(), dataNode.getConf()));
    return engine.map(ours -> new RepairTask(shop, ours, order.orElseThrow()));
  }

  private static Optional<Engine> engineFor(ErasureCodingPolicy policy, Configuration conf) {
    return ReedSolomonRepair.of(conf).takesOver(policy)
        ? Optional.of(Engine.ofReedSolomon(policy, conf))
        : Engine.of(policy, conf);
  }

  /** Repairs that are under way fail, and the NameNode orders them again. */
  @Override
  public synchronized void stop() {
    DrainCallers callers = drains;
    if (callers != null) {
      callers.stop();
    }
    fetchers.shutdown();
    if (status != null) {
      status.withdraw();
      Objects.requireNonNull(memory).withdraw();
      Objects.requireNonNull(checksumMemory).withdraw();
      Objects.requireNonNull(ranges).withdraw();
      Objects.requireNonNull(web).withdraw();
      if (plugins != null) {
        plugins.withdraw();
      }
      status = null;
    }
  }

  @Override
  public void close() {
    stop();
  }

  @Override
  public String toString() {
    return "ecmend " + PluginStatus.version();
  }
}
