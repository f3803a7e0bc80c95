package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.internals.PrivateField;
import java.util.Collection;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.hdfs.server.protocol.DatanodeStorage;

/** What the NameNode knows of single replicas. Judging one needs its read lock. */
final class Replicas {
  private final BlockManager blocks;
  private final long staleMillis;
  private final PrivateField<DatanodeStorage.State> storageState =
      new PrivateField<>(DatanodeStorageInfo.class, "state", DatanodeStorage.State.class);

  Replicas(BlockManager blocks, Configuration conf) throws ReflectiveOperationException {
    this.blocks = blocks;
    staleMillis = staleMillis(conf);
  }

  /** The silence after which the NameNode doubts a DataNode. It is never below a few heartbeats. */
  static long staleMillis(Configuration conf) {
    long heartbeatSeconds =
        conf.getTimeDuration(
            DFSConfigKeys.DFS_HEARTBEAT_INTERVAL_KEY,
            DFSConfigKeys.DFS_HEARTBEAT_INTERVAL_DEFAULT,
            TimeUnit.SECONDS);
    int heartbeats =
        conf.getInt(
            DFSConfigKeys.DFS_NAMENODE_STALE_DATANODE_MINIMUM_INTERVAL_KEY,
            DFSConfigKeys.DFS_NAMENODE_STALE_DATANODE_MINIMUM_INTERVAL_DEFAULT);
    return Math.max(
        TimeUnit.SECONDS.toMillis(heartbeats * heartbeatSeconds),
        conf.getLong(
            DFSConfigKeys.DFS_NAMENODE_STALE_DATANODE_INTERVAL_KEY,
            DFSConfigKeys.DFS_NAMENODE_STALE_DATANODE_INTERVAL_DEFAULT));
  }

  /** Whether the node is having its blocks moved off. */
  static boolean isLeaving(DatanodeDescriptor node) {
    return node.isDecommissionInProgress() || node.isEnteringMaintenance();
  }

  /** Whether the node has been heard from lately. */
  boolean answers(DatanodeDescriptor node) {
    return node.isAlive() && !node.isStale(staleMillis);
  }

  /** Whether it counts at all. The NameNode takes one with an old generation stamp as corrupt. */
  boolean exists(BlockInfo group, DatanodeStorageInfo storage) {
    Collection<DatanodeDescriptor> corrupt = blocks.getCorruptReplicas(group);
    return storageState.get(storage) == DatanodeStorage.State.NORMAL
        && (corrupt == null || !corrupt.contains(storage.getDatanodeDescriptor()));
  }

  /** Whether it can be read now, and is not about to be deleted. */
  boolean isSound(BlockInfo group, DatanodeStorageInfo storage) {
    DatanodeDescriptor node = storage.getDatanodeDescriptor();
    return exists(group, storage) && answers(node) && !blocks.isExcess(node, group);
  }
}
