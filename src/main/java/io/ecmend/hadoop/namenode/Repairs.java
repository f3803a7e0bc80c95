package io.ecmend.hadoop.namenode;

import java.util.Collection;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.apache.hadoop.util.Time;

/** The nodes that take part in the repair of a lost block, which no rebuild may hold up. */
final class Repairs {
  /** The last repair that a node was ordered to serve. */
  static final class Repair {
    final Block group;
    final String workerUuid;
    final long orderedAt = Time.monotonicNow();
    private volatile long seenAt = orderedAt;

    private Repair(Block group, String workerUuid) {
      this.group = group;
      this.workerUuid = workerUuid;
    }
  }

  private final Map<String, Repair> byNode = new ConcurrentHashMap<>();

  /** Takes an order on its way to a DataNode. */
  void note(BlockECReconstructionInfo order) {
    Repair repair =
        new Repair(
            order.getExtendedBlock().getLocalBlock(),
            order.getTargetDnInfos()[0].getDatanodeUuid());
    for (DatanodeInfo source : order.getSourceDnInfos()) {
      byNode.put(source.getDatanodeUuid(), repair);
    }
    for (DatanodeInfo target : order.getTargetDnInfos()) {
      byNode.put(target.getDatanodeUuid(), repair);
    }
  }

  boolean involve(String uuid) {
    return byNode.containsKey(uuid);
  }

  /** A live view. */
  Collection<String> nodes() {
    return byNode.keySet();
  }

  /** Frees a node once its repair has been over for so long that no other seems to follow. */
  void check(String uuid, Predicate<Repair> isUnderWay, long lullMillis) {
    Repair repair = byNode.get(uuid);
    if (repair != null && isUnderWay.test(repair)) {
      repair.seenAt = Time.monotonicNow();
    } else if (repair != null && Time.monotonicNow() - repair.seenAt > lullMillis) {
      byNode.remove(uuid, repair);
    }
  }
}
