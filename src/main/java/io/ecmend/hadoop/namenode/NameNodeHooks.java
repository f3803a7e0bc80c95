package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.hadoop.settings.PluginList;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.UnaryOperator;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.apache.hadoop.ipc.RefreshHandler;
import org.apache.hadoop.ipc.RefreshRegistry;
import org.apache.hadoop.ipc.RefreshResponse;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;
import org.apache.hadoop.util.ServicePlugin;
import org.jspecify.annotations.Nullable;

/**
 * What {@link BusyHelpersPlugin} does: it installs the busy helpers and the drain, which share one
 * thread and one view of the repair orders, and of which either works without the other. It runs on
 * a standby as well, and so needs to do nothing at a failover.
 */
public final class NameNodeHooks implements ServicePlugin {
  /** The setting that turns the busy helpers off. */
  public static final String ENABLED_KEY = "ecmend.busy-helpers.enabled";

  /**
   * Under this key {@code hdfs dfsadmin -refresh} prints their state, and changes nothing. With
   * {@link ReedSolomonRepair#KEY} as its argument it prints the value of that.
   */
  public static final String STATE_KEY = "ecmend";

  /** Under this one it reports on drains. */
  public static final String DRAIN_KEY = "ecmend-drain";

  /** The NameNode tells nobody of a new DataNode, or of one that begins to leave. */
  private static final long WATCH_MILLIS = 500;

  private final ScheduledExecutorService watcher =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-orders").build());
  private final List<Runnable> toUndo = new ArrayList<>();
  private volatile @Nullable OrderQueues queues;
  private volatile UnaryOperator<BlockECReconstructionInfo> busyHelpers = order -> order;
  private volatile @Nullable Drain drain;

  /** The one setting that orders depend on. The NameNode's own may read files when asked. */
  private final Configuration settings = new Configuration(/* loadDefaults= */ false);

  /** Called by reflection. */
  public NameNodeHooks() {}

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The task catches all, and ends with the pool.
  public synchronized void start(Object service) {
    if (!(service instanceof NameNode nameNode)) {
      throw new IllegalArgumentException("BusyHelpersPlugin belongs in dfs.namenode.plugins only");
    }
    Configuration conf = nameNode.getConf();
    int port = nameNode.getNameNodeAddress().getPort();
    HookStatus busy = new HookStatus(HookStatus.NAME_NODE, port);
    HookStatus draining = new HookStatus(HookStatus.DRAIN, port);
    Failures ofBusy =
        new Failures(busy.counter("Failures"), "Leaving a repair order as Hadoop made it");
    Failures ofDrain =
        new Failures(draining.counter("Failures"), "Leaving a block for its node to copy");
    busy.publish(
        HookStatus.attempt(
            conf,
            ENABLED_KEY,
            "This NameNode leaves busy helpers out of repairs, which then save less",
            () -> {
              seeRepairs(ofBusy);
              busyHelpers = busyHelpers(nameNode, busy);
            }));
    toUndo.add(busy::withdraw);
    register(STATE_KEY, (key, arguments) -> new RefreshResponse(0, answer(arguments, busy)));
    draining.publish(
        HookStatus.attempt(
            conf.getBoolean(Drain.ENABLED_KEY, false),
            Drain.ENABLED_KEY,
            "A leaving DataNode copies all its striped blocks itself",
            () -> {
              seeRepairs(ofBusy);
              drain = new Drain(nameNode, draining, ofDrain);
            }));
    toUndo.add(draining::withdraw);
    DrainReport report = new DrainReport(nameNode);
    try {
      register(DRAIN_KEY, new DrainQuery(nameNode, report, draining.state(), drain));
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      ofDrain.note(e);
    }
    toUndo.add(PluginList.publish(conf, DFSConfigKeys.DFS_NAMENODE_PLUGINS_KEY, port)::withdraw);
    Runnable watch = () -> watch(nameNode, report, ofBusy, ofDrain);
    watch.run();
    watcher.scheduleWithFixedDelay(watch, WATCH_MILLIS, WATCH_MILLIS, TimeUnit.MILLISECONDS);
  }

  private void register(String key, RefreshHandler handler) {
    RefreshRegistry.defaultRegistry().register(key, handler);
    toUndo.add(() -> RefreshRegistry.defaultRegistry().unregister(key, handler));
  }

  private void seeRepairs(Failures ofBusy) throws ReflectiveOperationException {
    BlockECReconstructionInfo.class.getMethod("getExcludeReconstructedIndices");
    if (queues == null) {
      queues = new OrderQueues(order -> onItsWay(order, ofBusy));
    }
  }

  private BlockECReconstructionInfo onItsWay(BlockECReconstructionInfo order, Failures ofBusy) {
    UnaryOperator<BlockECReconstructionInfo> widen = given -> ofBusy.guard(busyHelpers, given);
    Drain hook = drain;
    return hook == null ? widen.apply(order) : hook.pass(order, widen);
  }

  private UnaryOperator<BlockECReconstructionInfo> busyHelpers(NameNode nameNode, HookStatus hook)
      throws ReflectiveOperationException {
    BlockManager blocks = nameNode.getNamesystem().getBlockManager();
    BusySources busy = new BusySources(blocks, new Replicas(blocks, nameNode.getConf()));
    LongAdder orders = hook.counter("OrdersWidened");
    LongAdder sources = hook.counter("SourcesAdded");
    ReedSolomonRepair.announce(nameNode.getConf());
    return order -> {
      BlockECReconstructionInfo wider = busy.addTo(order, ReedSolomonRepair.of(settings));
      int added = wider.getSourceDnInfos().length - order.getSourceDnInfos().length;
      orders.add(Math.min(1, added));
      sources.add(added);
      return wider;
    };
  }

  private void watch(NameNode nameNode, DrainReport report, Failures ofBusy, Failures ofDrain) {
    ofBusy.guard(
        () -> {
          settings.set(ReedSolomonRepair.KEY, nameNode.getConf().get(ReedSolomonRepair.KEY, ""));
          Set<DatanodeDescriptor> nodes =
              nameNode.getNamesystem().getBlockManager().getDatanodeManager().getDatanodes();
          Drain hook = drain;
          if (hook != null) {
            ofDrain.guard(() -> hook.watch(nodes));
          }
          ofDrain.guard(() -> report.watch(nodes));
          OrderQueues orders = queues;
          if (orders != null) {
            nodes.forEach(orders::watch);
          }
        });
    ofBusy.log();
    ofDrain.log();
  }

  private String answer(String[] arguments, HookStatus busy) {
    return Arrays.asList(arguments).contains(ReedSolomonRepair.KEY)
        ? ReedSolomonRepair.state(settings)
        : busy.state();
  }

  @Override
  public synchronized void stop() {
    watcher.shutdownNow();
    toUndo.forEach(Runnable::run);
    toUndo.clear();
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
