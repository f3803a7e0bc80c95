package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.hadoop.stripe.Engine;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.erasurecode.ErasureCodingWorker;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.apache.hadoop.util.ServicePlugin;
import org.apache.hadoop.util.VersionInfo;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a DataNode rebuild the blocks of ecmend's policies from the planned ranges alone. List it
 * in {@code dfs.datanode.plugins}. Repairs under other policies pass through untouched.
 */
public final class RepairPlugin implements ServicePlugin {
  private static final Logger LOG = LoggerFactory.getLogger(RepairPlugin.class);

  private final Callable<WorkerInternals> lookUp;
  private final ExecutorService fetchers =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-fetch-%d").build());
  private @Nullable PluginStatus status;

  /** Called by the DataNode. */
  public RepairPlugin() {
    this(WorkerInternals::new);
  }

  RepairPlugin(Callable<WorkerInternals> lookUp) {
    this.lookUp = lookUp;
  }

  @Override
  public synchronized void start(Object service) {
    if (!(service instanceof DataNode dataNode)) {
      throw new IllegalArgumentException("RepairPlugin belongs in dfs.datanode.plugins only");
    }
    String kernel = Engine.kernel(dataNode.getConf()).name();
    String state = PluginStatus.ACTIVE;
    try {
      WorkerInternals internals = lookUp.call();
      ErasureCodingWorker worker = dataNode.getErasureCodingWorker();
      internals.setPool(
          worker,
          new DivertingPool(internals.pool(worker), task -> divert(dataNode, internals, task)));
      LOG.info("ecmend {} plans repairs, on the {} kernel", PluginStatus.version(), kernel);
    } catch (Exception | LinkageError e) {
      state = "inactive: the internals of Hadoop " + VersionInfo.getVersion() + " differ: " + e;
      LOG.error(
          "ecmend is {}. This DataNode keeps Hadoop's own repair, which saves no traffic and"
              + " refuses most losses under ecmend's policies",
          state,
          e);
    }
    status = new PluginStatus(dataNode.getXferPort(), kernel, state);
    status.publish();
  }

  private Runnable divert(DataNode dataNode, WorkerInternals internals, Runnable task) {
    Optional<RepairOrder> order =
        internals.orderOf(task, dataNode.getErasureCodingWorker().getXmitWeight());
    Optional<Engine> engine = order.flatMap(o -> Engine.of(o.group().policy(), dataNode.getConf()));
    return engine.isPresent()
        ? new RepairTask(dataNode, engine.get(), order.orElseThrow(), fetchers)
        : task;
  }

  /** Repairs that are under way fail, and the NameNode orders them again. */
  @Override
  public synchronized void stop() {
    fetchers.shutdown();
    if (status != null) {
      status.withdraw();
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
