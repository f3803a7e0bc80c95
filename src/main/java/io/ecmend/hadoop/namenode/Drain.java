package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.drain.Offer;
import io.ecmend.hadoop.drain.Reply;
import io.ecmend.hadoop.metrics.HookStatus;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.UnaryOperator;
import org.apache.hadoop.hdfs.EcmendVersions;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.apache.hadoop.ipc.Server;
import org.apache.hadoop.util.Time;

/**
 * The hook that lets other nodes rebuild a leaving node's blocks while it copies. Hadoop still
 * decides which block goes where, and when the node is done.
 */
final class Drain {
  /** The setting that turns it on. */
  static final String ENABLED_KEY = "ecmend.drain.enabled";

  final Backlog backlog;
  final Limits limits;
  final Repairs repairs = new Repairs();
  final Mismatches mismatches;

  private final FSNamesystem namesystem;
  private final NodeQueues queues = new NodeQueues(EcmendVersions.COPY_QUEUE);
  private final boolean ownQueueForReplicas =
      queues.name().equals(EcmendVersions.COPY_QUEUE.get(0));
  private final BlocksLock lock;
  private final Groups groups;
  private final Dispatcher dispatcher;
  private final Sweeper sweeper;
  private final Failures failures;

  /** By the node's UUID. */
  private final Map<String, Leaver> leavers = new ConcurrentHashMap<>();

  /** Changes nothing if it throws. */
  Drain(NameNode nameNode, HookStatus status, Failures failures)
      throws ReflectiveOperationException {
    this.failures = failures;
    namesystem = nameNode.getNamesystem();
    BlockManager blocks = namesystem.getBlockManager();
    lock = new BlocksLock(namesystem);
    PendingWork pending = new PendingWork(blocks);
    backlog = new Backlog(status);
    limits = new Limits(blocks, nameNode.getConf());
    mismatches = new Mismatches(namesystem, status.counter("Mismatches"));
    groups =
        new Groups(blocks, new Replicas(blocks, nameNode.getConf()), namesystem.getBlockPoolId());
    dispatcher =
        new Dispatcher(namesystem, lock, backlog, groups, pending, repairs, limits, mismatches);
    sweeper = new Sweeper(blocks, lock, backlog, groups, pending, repairs, limits, failures);
    OfferService.install(nameNode, this::answer, failures);
    status.gauge("BlocksWaiting", () -> leavers.values().stream().mapToLong(l -> l.queued).sum());
    status.gauge("BlocksRebuilding", this::rebuilding);
  }

  /** Passes a repair order on to a DataNode, through the busy helpers. */
  BlockECReconstructionInfo pass(
      BlockECReconstructionInfo order, UnaryOperator<BlockECReconstructionInfo> busyHelpers) {
    if (leavers.isEmpty()) {
      return busyHelpers.apply(order);
    }
    BlockECReconstructionInfo sent = busyHelpers.apply(failures.guard(LeavingSources::last, order));
    failures.guard(() -> repairs.note(sent));
    return sent;
  }

  Optional<Leaver> leaver(DatanodeDescriptor node) {
    return Optional.ofNullable(leavers.get(node.getDatanodeUuid()));
  }

  /** For the hook's own thread, about twice a second. */
  void watch(Collection<DatanodeDescriptor> nodes) {
    for (DatanodeDescriptor node : nodes) {
      if (Replicas.isLeaving(node) && !leavers.containsKey(node.getDatanodeUuid())) {
        takeOver(node);
      }
    }
    limits.follow(nodes.size(), leavers.size());
    if (ownQueueForReplicas) {
      for (Leaver leaver : leavers.values()) {
        leaver.takeTurns(
            leaver.node.getNumberOfReplicateBlocks() > 0, Time.monotonicNow(), limits.idleMillis());
      }
    }
    sweeper.sweep(leavers.values());
    leavers.values().removeIf(this::handBack);
  }

  private void takeOver(DatanodeDescriptor node) {
    Leaver leaver = new Leaver(node, queues.monitor(node));
    CopyQueue ours =
        new CopyQueue(leaver, backlog, copy -> groups.adopt(copy, leaver), limits::room, failures);
    lock.whileHeld(
        () ->
            queues.replace(
                node,
                stock -> {
                  ours.addAll(stock);
                  return ours;
                }));
    leavers.put(node.getDatanodeUuid(), leaver);
  }

  /** Gives Hadoop a plain queue again once nothing of the drain is left, and returns whether. */
  @SuppressWarnings("ReferenceEquality") // Descriptors of one node are equal.
  private boolean handBack(Leaver leaver) {
    // A node that registers anew with the same UUID may get another descriptor.
    boolean isCurrent =
        namesystem.getBlockManager().getDatanodeManager().getDatanode(leaver.node.getDatanodeUuid())
            == leaver.node;
    if (isCurrent && Replicas.isLeaving(leaver.node)) {
      return false;
    }
    synchronized (leaver.queueMonitor) {
      synchronized (backlog) {
        if (leaver.queued > 0 || !leaver.running.isEmpty()) {
          return false;
        }
      }
      queues.replace(leaver.node, ours -> new ArrayDeque<Object>(((CopyQueue) ours).others));
      return true;
    }
  }

  /** The NameNode takes a DataNode's address from its calls, so another caller is not that node. */
  private Optional<Reply> answer(Offer offer) {
    DatanodeDescriptor node =
        namesystem.getBlockManager().getDatanodeManager().getDatanode(offer.uuid());
    return node != null && node.getIpAddr().equals(Server.getRemoteAddress())
        ? Optional.of(dispatcher.answer(offer))
        : Optional.empty();
  }

  private long rebuilding() {
    synchronized (backlog) {
      return leavers.values().stream().mapToLong(leaver -> leaver.running.size()).sum();
    }
  }
}
