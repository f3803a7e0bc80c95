package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.fetch.Tally;
import io.ecmend.hadoop.fetch.UnrecoverableException;
import io.ecmend.hadoop.health.Backoff;
import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeFaultInjector;
import org.apache.hadoop.hdfs.server.datanode.metrics.DataNodeMetrics;
import org.apache.hadoop.io.erasurecode.rawcoder.InvalidDecodingException;
import org.apache.hadoop.util.Time;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Carries out one repair order, and keeps the accounts that Hadoop's own task would. It holds two
 * stripes at most: one is fetched while the other is decoded and sent.
 */
final class RepairTask {
  private static final Logger LOG = LoggerFactory.getLogger(RepairTask.class);

  private final DataNode dataNode;
  private final DataNodeMetrics metrics;
  private final Engine engine;
  private final RepairOrder order;
  private final BlockGroup group;
  private final HelperConnections helpers;
  private final Targets targets;
  private final boolean validates;
  private final RepairMemory memory;
  private long reedSolomonBytes;

  RepairTask(
      DataNode dataNode,
      Engine engine,
      RepairOrder order,
      Executor fetchers,
      Budget budget,
      boolean hardDisks) {
    this.dataNode = dataNode;
    this.metrics = dataNode.getMetrics();
    this.engine = engine;
    this.order = order;
    this.group = order.group();
    this.targets = new Targets(dataNode, order);
    this.helpers =
        new HelperConnections(dataNode, fetchers, group.replicas().size(), targets, hardDisks);
    validates =
        dataNode
            .getConf()
            .getBoolean(
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_VALIDATION_KEY,
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_VALIDATION_VALUE);
    memory = new RepairMemory(budget, order, validates);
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
    memory.whenGranted(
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
              memory.close();
            }
          }
        });
    return task;
  }

  private void run() {
    PolicyMetrics counters = PolicyMetrics.of(engine.policy().getName());
    long began = Time.monotonicNow();
    try (memory;
        targets) {
      if (order.isForDeletedFile()) {
        LOG.info("Dropping the order for {}: its file has been deleted", group);
        return;
      }
      BitSet blocks = order.blocksToRebuild(engine.planner());
      rebuild(blocks, counters);
      counters.repaired(engine.kernel().name(), helpers.bytesRead(), reedSolomonBytes);
      LOG.info(
          "Rebuilt blocks {} of {} in {} ms from {} bytes; Reed-Solomon would read {}",
          targets.blocks(),
          group,
          Time.monotonicNow() - began,
          helpers.bytesRead(),
          reedSolomonBytes);
    } catch (IOException | RuntimeException | Error e) {
      // Nobody looks at the future that the pool would put this in.
      LOG.warn("Failed to rebuild {}", group, e);
      metrics.incrECFailedReconstructionTasks();
      counters.repairFailed(engine.kernel().name());
    } finally {
      dataNode.decrementXmitsInProgress(order.xmits());
      metrics.incrECReconstructionBytesRead(helpers.bytesRead());
      metrics.incrECReconstructionRemoteBytesRead(helpers.remoteBytesRead());
      metrics.incrECReconstructionBytesWritten(targets.bytesWritten());
      metrics.incrECReconstructionTasks();
    }
  }

  private void rebuild(BitSet blocks, PolicyMetrics counters) throws IOException {
    Deque<Stripe> inMemory = new ArrayDeque<>();
    try (RepairReader reader = new RepairReader(engine, order, blocks, helpers)) {
      start(reader, 0, blocks, inMemory);
      for (long index = 0; index < group.stripes(); index++) {
        DataNodeFaultInjector.get().stripedBlockReconstruction();
        Stripe stripe = inMemory.getFirst();
        long began = Time.monotonicNow();
        Tally fetched = await(reader, stripe);
        if (index == 0) {
          targets.open(blocks, reader.checksum());
        }
        boolean more = index + 1 < group.stripes();
        if (more && memory.trySecondStripe()) {
          start(reader, index + 1, targets.blocks(), inMemory);
        }
        long fetchedAt = Time.monotonicNow();
        decode(reader, stripe, fetched);
        // Traces are decoded as they arrive.
        long early = TimeUnit.NANOSECONDS.toMillis(fetched.decodeNanos());
        long decodedAt = Time.monotonicNow();
        targets.send(stripe);
        metrics.incrECReconstructionReadTime(fetchedAt - began - early);
        metrics.incrECReconstructionDecodingTime(decodedAt - fetchedAt + early);
        metrics.incrECReconstructionWriteTime(Time.monotonicNow() - decodedAt);
        inMemory.removeFirst().close();
        memory.backToOneStripe();
        if (more && inMemory.isEmpty()) {
          start(reader, index + 1, targets.blocks(), inMemory);
        }
      }
      targets.finish();
      if (reader.wantsTraces()) {
        counters.triedTraces(reader.hasKeptToTraces());
      }
    } finally {
      inMemory.forEach(Stripe::close);
    }
  }

  private void start(RepairReader reader, long index, BitSet blocks, Deque<Stripe> inMemory)
      throws IOException {
    Stripe stripe = new Stripe(group, index);
    inMemory.addLast(stripe);
    stripe.wantCells(blocks);
    reader.start(stripe);
  }

  /** A failed order is repeated only after minutes, so helpers that are busy get a few seconds. */
  private Tally await(RepairReader reader, Stripe stripe) throws IOException {
    Backoff backoff = new Backoff(dataNode.getConf());
    while (true) {
      try {
        return reader.await(stripe);
      } catch (UnrecoverableException e) {
        if (!e.mayPass() || !backoff.pause()) {
          throw e;
        }
        targets.keepAlive();
        reader.start(stripe);
      }
    }
  }

  private void decode(RepairReader reader, Stripe stripe, Tally fetched) throws IOException {
    metrics.incrECDecodingTime(reader.decode(stripe, fetched));
    reedSolomonBytes += fetched.reedSolomonBytes();
    if (!validates) {
      return;
    }
    DataNodeFaultInjector.get()
        .badDecoding(targets.blocks().stream().mapToObj(stripe::cell).toArray(ByteBuffer[]::new));
    long began = Time.monotonicNow();
    boolean valid = reader.isConsistent(stripe);
    metrics.incrECReconstructionValidateTime(Time.monotonicNow() - began);
    if (!valid) {
      metrics.incrECInvalidReconstructionTasks();
      throw new InvalidDecodingException(
          "decoded stripe " + stripe.index() + " does not satisfy the code's equations");
    }
  }
}
