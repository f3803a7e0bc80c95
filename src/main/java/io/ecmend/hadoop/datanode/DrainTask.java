package io.ecmend.hadoop.datanode;

import io.ecmend.catalog.Codecs;
import io.ecmend.code.Subsets;
import io.ecmend.hadoop.drain.Outcome;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Rebuilds a leaving node's block onto this one. It takes neither a transfer slot nor a thread from
 * the repairs, so the NameNode hands those out as if it were not there.
 */
final class DrainTask implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(DrainTask.class);

  private static final long REMOVAL_MILLIS = 10_000;

  private final Workshop shop;
  private final DataNode dataNode;
  private final BlockECReconstructionInfo info;
  private final Runnable whenFree;
  private volatile Outcome outcome = Outcome.RUNNING;
  private volatile boolean calledOff;
  private @Nullable Thread thread;

  /** Takes the order of an {@link io.ecmend.hadoop.drain.Assignment}. */
  DrainTask(Workshop shop, BlockECReconstructionInfo info, Runnable whenFree) {
    this.shop = shop;
    this.dataNode = shop.dataNode();
    this.info = info;
    this.whenFree = whenFree;
  }

  long blockId() {
    return info.getExtendedBlock().getBlockId() + info.getLiveBlockIndices()[0];
  }

  Outcome outcome() {
    return outcome;
  }

  /**
   * Makes it end soon. Its thread touches only its own sockets, so an interrupt harms nothing else.
   */
  synchronized void callOff() {
    calledOff = true;
    if (thread != null) {
      thread.interrupt();
    }
  }

  private synchronized void runsIn(@Nullable Thread current) {
    thread = current;
  }

  @Override
  public void run() {
    Outcome result = Outcome.FAILED;
    try {
      BlockGroup all =
          BlockGroup.of(
              info.getExtendedBlock(),
              info.getErasureCodingPolicy(),
              info.getLiveBlockIndices(),
              info.getSourceDnInfos(),
              /* complete= */ true);
      Replica leaving = all.replicas().get(0);
      List<Replica> helpers = all.replicas().subList(1, all.replicas().size());
      result = attempt(new BlockGroup(all.id(), all.policy(), helpers, true), leaving);
      if (result != Outcome.REBUILT) {
        awaitRemoval(leaving);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (RuntimeException e) {
      LOG.warn("Cannot carry out the drain's order for {}", info.getExtendedBlock(), e);
    } finally {
      outcome = result;
      // A node on which every rebuild fails at once must not use up all the orders.
      if (result == Outcome.REBUILT || calledOff) {
        whenFree.run();
      }
    }
  }

  private Outcome attempt(BlockGroup group, Replica leaving) {
    runsIn(Thread.currentThread());
    try {
      return calledOff ? Outcome.YIELDED : rebuild(group, leaving);
    } catch (IOException | RuntimeException | Error e) {
      if (ExceptionUtils.indexOfType(e, Original.MismatchException.class) >= 0) {
        LOG.warn(
            "Run ecmend verify on the file of {}: {} is not what the others give", group, leaving);
        return Outcome.MISMATCH;
      } else if (calledOff) {
        LOG.info("Giving {} of {} back to the NameNode", leaving, group);
        return Outcome.YIELDED;
      }
      LOG.warn("Failed to rebuild {} of {}, which that node is to copy", leaving, group, e);
      return Outcome.FAILED;
    } finally {
      runsIn(null);
      Thread.interrupted();
    }
  }

  private Outcome rebuild(BlockGroup group, Replica leaving) throws IOException {
    long began = Time.monotonicNow();
    Engine engine = engine(group.policy(), dataNode.getConf());
    BitSet block = Subsets.of(leaving.index());
    BitSet alsoLeaving = new BitSet();
    for (byte index : info.getExcludeReconstructedIndices()) {
      alsoLeaving.set(index);
    }
    RepairOrder.Target self =
        new RepairOrder.Target(
            info.getTargetDnInfos()[0],
            info.getTargetStorageTypes()[0],
            info.getTargetStorageIDs()[0]);
    RepairOrder order =
        new RepairOrder(group, alsoLeaving, List.of(self), 0)
            .withOnlyNeedlessBusy(engine.planner(), block);
    Rebuild rebuild = new Rebuild(shop, engine, order);
    if (!rebuild.memory.tryGrant()) {
      return Outcome.YIELDED;
    }
    try (rebuild) {
      DataNodeDialer dialer = new DataNodeDialer(dataNode, DataNodeDialer.ANY_BUFFER);
      try (Original original = new Original(dialer, leaving, shop.fetchers())) {
        rebuild.twin(block, original);
      }
    }
    dataNode.getMetrics().incrECReconstructionTasks();
    LOG.info(
        "Drained {} of {} in {} ms from {} bytes",
        leaving,
        group,
        Time.monotonicNow() - began,
        rebuild.bytesRead());
    return Outcome.REBUILT;
  }

  private static Engine engine(ErasureCodingPolicy policy, Configuration conf) throws IOException {
    return policy.getCodecName().equals(Codecs.RS.name())
        ? Engine.ofReedSolomon(policy, conf)
        : Engine.of(policy, conf)
            .orElseThrow(() -> new IOException("this release lacks the codec of " + policy));
  }

  /** This node would refuse the leaving node's copy while it still has the unfinished replica. */
  private void awaitRemoval(Replica leaving) throws InterruptedException {
    long deadline = Time.monotonicNow() + REMOVAL_MILLIS;
    do {
      Thread.sleep(50);
    } while (dataNode.getFSDataset().contains(leaving.block())
        && !dataNode.getFSDataset().isValidBlock(leaving.block())
        && Time.monotonicNow() < deadline);
  }
}
