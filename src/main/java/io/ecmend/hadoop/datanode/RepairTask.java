package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import java.io.IOException;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.metrics.DataNodeMetrics;
import org.apache.hadoop.util.Time;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Carries out one repair order, and keeps the accounts that Hadoop's own task would. */
final class RepairTask {
  private static final Logger LOG = LoggerFactory.getLogger(RepairTask.class);

  private final DataNode dataNode;
  private final DataNodeMetrics metrics;
  private final Engine engine;
  private final RepairOrder order;
  private final BlockGroup group;
  private final Rebuild rebuild;

  RepairTask(Workshop shop, Engine engine, RepairOrder order) {
    this.dataNode = shop.dataNode();
    this.metrics = dataNode.getMetrics();
    this.engine = engine;
    this.order = order;
    this.group = order.group();
    this.rebuild = new Rebuild(shop, engine, order);
  }

  /** Hands the repair to the pool once it has its memory. */
  Future<?> runIn(Executor pool) {
    AtomicBoolean taken = new AtomicBoolean();
    Runnable once =
        () -> {
          if (!taken.getAndSet(true)) {
            run();
          }
        };
    FutureTask<?> task = new FutureTask<>(once, null);
    rebuild.memory.whenGranted(
        () -> {
          try {
            pool.execute(task);
          } catch (RejectedExecutionException e) {
            // Its memory stays taken: the orders that wait behind it could not run either.
            LOG.info("Dropping the order for {}: the DataNode is shutting down", group);
            task.cancel(false);
          } catch (RuntimeException | Error e) {
            // A pool that cannot start a thread may still have queued the task.
            if (!taken.getAndSet(true)) {
              LOG.warn("Failed to start the repair of {}", group, e);
              task.cancel(false);
              metrics.incrECFailedReconstructionTasks();
              dataNode.decrementXmitsInProgress(order.xmits());
              rebuild.memory.close();
            }
          }
        });
    return task;
  }

  private void run() {
    PolicyMetrics counters = PolicyMetrics.of(engine.policy().getName());
    long began = Time.monotonicNow();
    try (rebuild) {
      if (order.isForDeletedFile()) {
        LOG.info("Dropping the order for {}: its file has been deleted", group);
        return;
      }
      rebuild.run(order.blocksToRebuild(engine.planner()));
      rebuild.keptToTraces().ifPresent(counters::triedTraces);
      counters.repaired(engine.kernel().name(), rebuild.bytesRead(), rebuild.reedSolomonBytes());
      LOG.info(
          "Rebuilt blocks {} of {} in {} ms from {} bytes; Reed-Solomon would read {}",
          rebuild.blocks(),
          group,
          Time.monotonicNow() - began,
          rebuild.bytesRead(),
          rebuild.reedSolomonBytes());
    } catch (IOException | RuntimeException | Error e) {
      // Nobody looks at the future that the pool would put this in.
      LOG.warn("Failed to rebuild {}", group, e);
      metrics.incrECFailedReconstructionTasks();
      counters.repairFailed(engine.kernel().name());
    } finally {
      dataNode.decrementXmitsInProgress(order.xmits());
      metrics.incrECReconstructionTasks();
    }
  }
}
