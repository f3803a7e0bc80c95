package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.hadoop.settings.PluginList;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.util.Arrays;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.apache.hadoop.ipc.RefreshHandler;
import org.apache.hadoop.ipc.RefreshRegistry;
import org.apache.hadoop.ipc.RefreshResponse;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.apache.hadoop.util.ServicePlugin;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What {@link BusyHelpersPlugin} does. It runs on a standby as well, and so needs to do nothing at
 * a failover.
 */
public final class NameNodeHooks implements ServicePlugin {
  /** The setting that turns the hook off. */
  public static final String ENABLED_KEY = "ecmend.busy-helpers.enabled";

  /**
   * Under this key {@code hdfs dfsadmin -refresh} prints the state, and changes nothing. With
   * {@link ReedSolomonRepair#KEY} as its argument it prints the value of that.
   */
  public static final String STATE_KEY = "ecmend";

  private static final Logger LOG = LoggerFactory.getLogger(NameNodeHooks.class);

  /** The NameNode tells nobody of a new DataNode. */
  private static final long WATCH_MILLIS = 500;

  private final ScheduledExecutorService watcher =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-orders").build());
  private final RefreshHandler stateQuery =
      (key, arguments) -> new RefreshResponse(0, answer(arguments));
  private volatile @Nullable HookStatus status;
  private volatile @Nullable PluginList plugins;
  private volatile @Nullable Throwable unlogged;
  private long nextLoggedFailure;

  /** The one setting that orders depend on. The NameNode's own may read files when asked. */
  private final Configuration settings = new Configuration(/* loadDefaults= */ false);

  /** Called by reflection. */
  public NameNodeHooks() {}

  @Override
  public void start(Object service) {
    if (!(service instanceof NameNode nameNode)) {
      throw new IllegalArgumentException("BusyHelpersPlugin belongs in dfs.namenode.plugins only");
    }
    int port = nameNode.getNameNodeAddress().getPort();
    HookStatus hook = new HookStatus(HookStatus.NAME_NODE, port);
    hook.publish(
        HookStatus.attempt(
            nameNode.getConf(),
            ENABLED_KEY,
            "This NameNode leaves busy helpers out of repairs, which then save less",
            () -> install(nameNode, hook)));
    status = hook;
    RefreshRegistry.defaultRegistry().register(STATE_KEY, stateQuery);
    plugins = PluginList.publish(nameNode.getConf(), DFSConfigKeys.DFS_NAMENODE_PLUGINS_KEY, port);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The task catches all, and ends with the pool.
  private void install(NameNode nameNode, HookStatus hook) throws ReflectiveOperationException {
    BlockECReconstructionInfo.class.getMethod("getExcludeReconstructedIndices");
    BlockManager blocks = nameNode.getNamesystem().getBlockManager();
    long staleMillis =
        nameNode
            .getConf()
            .getLong(
                DFSConfigKeys.DFS_NAMENODE_STALE_DATANODE_INTERVAL_KEY,
                DFSConfigKeys.DFS_NAMENODE_STALE_DATANODE_INTERVAL_DEFAULT);
    BusySources busy = new BusySources(blocks, staleMillis);
    LongAdder orders = hook.counter("OrdersWidened");
    LongAdder sources = hook.counter("SourcesAdded");
    LongAdder failures = hook.counter("Failures");
    OrderQueues queues =
        new OrderQueues(
            order -> {
              try {
                BlockECReconstructionInfo wider = busy.addTo(order, ReedSolomonRepair.of(settings));
                int added = wider.getSourceDnInfos().length - order.getSourceDnInfos().length;
                orders.add(Math.min(1, added));
                sources.add(added);
                return wider;
              } catch (RuntimeException | LinkageError | AssertionError e) {
                // Logging is I/O, and the NameNode's lock is held.
                failures.increment();
                unlogged = e;
                return order;
              }
            });
    Runnable watch =
        () -> {
          settings.set(ReedSolomonRepair.KEY, nameNode.getConf().get(ReedSolomonRepair.KEY, ""));
          blocks.getDatanodeManager().getDatanodes().forEach(queues::watch);
        };
    ReedSolomonRepair.announce(nameNode.getConf());
    watch.run();
    watcher.scheduleWithFixedDelay(
        () -> keepWatching(watch, failures), WATCH_MILLIS, WATCH_MILLIS, TimeUnit.MILLISECONDS);
  }

  private void keepWatching(Runnable watch, LongAdder failures) {
    try {
      watch.run();
    } catch (RuntimeException | LinkageError e) {
      failures.increment();
      unlogged = e;
    }
    Throwable failure = unlogged;
    unlogged = null;
    // A fault that comes back is logged ever more rarely.
    if (failure != null && failures.sum() >= nextLoggedFailure) {
      nextLoggedFailure = 2 * failures.sum();
      LOG.warn("Leaving a repair order as Hadoop made it", failure);
    }
  }

  private String answer(String[] arguments) {
    if (Arrays.asList(arguments).contains(ReedSolomonRepair.KEY)) {
      return ReedSolomonRepair.state(settings);
    }
    HookStatus hook = status;
    return hook == null ? "stopped" : hook.state();
  }

  @Override
  public void stop() {
    watcher.shutdownNow();
    RefreshRegistry.defaultRegistry().unregister(STATE_KEY, stateQuery);
    HookStatus hook = status;
    status = null;
    if (hook != null) {
      hook.withdraw();
    }
    PluginList list = plugins;
    plugins = null;
    if (list != null) {
      list.withdraw();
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
