package io.ecmend.it;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;

/** Repair orders that a test hands to a DataNode itself, as if from the NameNode. */
final class Orders {
  private Orders() {}

  /** Some nodes that hold nothing of the group. */
  static List<DataNode> spareNodes(Cluster cluster, BlockGroup group, int count) {
    List<DataNode> spare = new ArrayList<>(cluster.mini.getDataNodes());
    group.replicas().forEach(replica -> spare.remove(cluster.dataNode(replica.node())));
    return spare.subList(0, count);
  }

  /** Hands the first target an order, and waits until it is done with it. */
  static void run(
      Cluster cluster, BlockGroup group, List<Replica> sources, byte[] busy, List<DataNode> targets)
      throws Exception {
    List<DataNode> worker = targets.subList(0, 1);
    long tasks = Cluster.counter("EcReconstructionTasks", worker);
    hand(cluster, group, sources, busy, targets);
    Cluster.await("the task", () -> Cluster.counter("EcReconstructionTasks", worker) > tasks);
    Cluster.awaitNoThread("Receiving block");
  }

  /** The same without the wait. */
  static void hand(
      Cluster cluster,
      BlockGroup group,
      List<Replica> sources,
      byte[] busy,
      List<DataNode> targets) {
    targets
        .get(0)
        .getErasureCodingWorker()
        .processErasureCodingTasks(List.of(of(cluster, group, sources, busy, targets)));
  }

  /** Just the order. */
  static BlockECReconstructionInfo of(
      Cluster cluster,
      BlockGroup group,
      List<Replica> sources,
      byte[] busy,
      List<DataNode> targets) {
    DatanodeInfo[] nodes = new DatanodeInfo[targets.size()];
    String[] storageIds = new String[nodes.length];
    StorageType[] types = new StorageType[nodes.length];
    for (int i = 0; i < nodes.length; i++) {
      var node =
          cluster.blockManager().getDatanodeManager().getDatanode(targets.get(i).getDatanodeUuid());
      nodes[i] = node;
      storageIds[i] = node.getStorageInfos()[0].getStorageID();
      types[i] = StorageType.DISK;
    }
    byte[] indices = new byte[sources.size()];
    for (int i = 0; i < indices.length; i++) {
      indices[i] = (byte) sources.get(i).index();
    }
    DatanodeInfo[] from = sources.stream().map(Replica::node).toArray(DatanodeInfo[]::new);
    return new BlockECReconstructionInfo(
        group.id(), from, nodes, storageIds, types, indices, busy, group.policy());
  }
}
