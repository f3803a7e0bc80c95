package io.ecmend.it.drain;

import io.ecmend.it.fixture.Cluster;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocolPB.DatanodeProtocolClientSideTranslatorPB;
import org.apache.hadoop.hdfs.security.token.block.ExportedBlockKeys;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockCollection;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.NodeType;
import org.apache.hadoop.hdfs.server.common.StorageInfo;
import org.apache.hadoop.hdfs.server.datanode.DataNodeLayoutVersion;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.protocol.BlockCommand;
import org.apache.hadoop.hdfs.server.protocol.BlockECReconstructionCommand.BlockECReconstructionInfo;
import org.apache.hadoop.hdfs.server.protocol.DatanodeCommand;
import org.apache.hadoop.hdfs.server.protocol.DatanodeProtocol;
import org.apache.hadoop.hdfs.server.protocol.DatanodeRegistration;
import org.apache.hadoop.hdfs.server.protocol.DatanodeStorage;
import org.apache.hadoop.hdfs.server.protocol.NamespaceInfo;
import org.apache.hadoop.hdfs.server.protocol.SlowDiskReports;
import org.apache.hadoop.hdfs.server.protocol.SlowPeerReports;
import org.apache.hadoop.hdfs.server.protocol.StorageReport;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.apache.hadoop.util.VersionInfo;

/** A real NameNode whose DataNodes are only registrations. The first has blocks, and is leaving. */
final class Simulation implements AutoCloseable {
  private static final long CAPACITY = 1L << 50;

  final DatanodeProtocol direct;
  final DatanodeProtocolClientSideTranslatorPB remote;

  private final Cluster cluster;
  private final FSNamesystem namesystem;
  private final BlockManager blocks;
  private final List<DatanodeRegistration> nodes = new ArrayList<>();
  private final List<StorageReport[]> reports = new ArrayList<>();
  private final List<BlockCommand> copies = new ArrayList<>();

  Simulation(int count, int leavingBlocks, boolean hook) throws Exception {
    cluster =
        new Cluster(
            0,
            conf -> {
              if (hook) {
                Cluster.addSettings(conf);
                conf.setBoolean("ecmend.drain.enabled", true);
              }
              conf.setLong("dfs.namenode.stale.datanode.interval", 600_000);
              conf.setInt("dfs.namenode.reconstruction.pending.timeout-sec", 3600);
            });
    namesystem = cluster.mini.getNamesystem();
    blocks = cluster.blockManager();
    direct = cluster.mini.getNameNodeRpc();
    remote =
        new DatanodeProtocolClientSideTranslatorPB(
            cluster.mini.getNameNode().getNameNodeAddress(), cluster.conf);
    NamespaceInfo info = direct.versionRequest();
    StorageInfo storage =
        new StorageInfo(
            DataNodeLayoutVersion.getCurrentLayoutVersion(),
            info.getNamespaceID(),
            info.getClusterID(),
            info.getCTime(),
            NodeType.DATA_NODE);
    for (int i = 0; i < count; i++) {
      DatanodeID id = new DatanodeID("127.0.0.1", "localhost", "node-" + i, 1 + i, 1, 1, 1);
      nodes.add(
          direct.registerDatanode(
              new DatanodeRegistration(
                  id, storage, ExportedBlockKeys.DUMMY_KEYS, VersionInfo.getVersion())));
      DatanodeStorage disk = new DatanodeStorage("disk-" + i);
      reports.add(
          new StorageReport[] {new StorageReport(disk, false, CAPACITY, 0, CAPACITY, 0, 0)});
    }
    heartbeats(direct);
    fill(leavingBlocks);
    namesystem.writeLock();
    try {
      blocks.getDatanodeManager().getDatanodeAdminManager().startDecommission(descriptor("node-0"));
    } finally {
      namesystem.writeUnlock();
    }
    BlockManagerTestUtil.recheckDecommissionState(blocks.getDatanodeManager());
  }

  /** Each group has one block on the first node, and the others on a random run of nodes. */
  private void fill(int groups) throws IOException {
    Path path = new Path(cluster.directory("RS-6-3-1024k"), "file");
    ErasureCodingPolicy policy = cluster.fs.getErasureCodingPolicy(path.getParent());
    cluster.fs.create(path).close();
    BlockCollection file = namesystem.getFSDirectory().getINode(path.toString()).asFile();
    Random random = new Random(1);
    namesystem.writeLock();
    try {
      for (long i = 0; i < groups; i++) {
        long id = Long.MIN_VALUE + 16 * (i + 1);
        BlockInfoStriped group = new BlockInfoStriped(new Block(id, 6L << 27, 1000), policy);
        blocks.addBlockCollection(group, file);
        group.setBlockCollectionId(file.getId());
        int first = random.nextInt(nodes.size() - 1);
        for (int index = 0; index < 9; index++) {
          int node = index == i % 9 ? 0 : 1 + (first + index) % (nodes.size() - 1);
          storage("node-" + node).addBlock(group, new Block(id + index, 1L << 27, 1000));
        }
      }
    } finally {
      namesystem.writeUnlock();
    }
  }

  List<String> uuids() {
    return nodes.stream().map(DatanodeID::getDatanodeUuid).toList();
  }

  long metric(String name) {
    return Drains.metric(cluster.mini.getNameNode(), name);
  }

  /** One round of the NameNode's work. */
  void orderCopies() throws IOException {
    BlockManagerTestUtil.getComputedDatanodeWork(blocks);
  }

  /** One from each node. */
  void heartbeats(DatanodeProtocol nameNode) throws IOException {
    for (int i = 0; i < nodes.size(); i++) {
      DatanodeCommand[] commands =
          nameNode
              .sendHeartbeat(
                  nodes.get(i),
                  reports.get(i),
                  0,
                  0,
                  0,
                  1,
                  0,
                  null,
                  false,
                  SlowPeerReports.EMPTY_REPORT,
                  SlowDiskReports.EMPTY_REPORT)
              .getCommands();
      for (DatanodeCommand command : commands) {
        if (command.getAction() == DatanodeProtocol.DNA_TRANSFER) {
          copies.add((BlockCommand) command);
        }
      }
    }
  }

  /** Reports the copies that heartbeats have been given as received. */
  void finishCopies() throws IOException {
    for (BlockCommand command : copies) {
      for (int i = 0; i < command.getBlocks().length; i++) {
        received(command.getTargets()[i][0], command.getBlocks()[i]);
      }
    }
    copies.clear();
  }

  void finishRebuild(BlockECReconstructionInfo order) throws IOException {
    received(
        order.getTargetDnInfos()[0],
        StripedBlockUtil.constructInternalBlock(
                order.getExtendedBlock(),
                order.getErasureCodingPolicy(),
                order.getLiveBlockIndices()[0])
            .getLocalBlock());
  }

  private void received(DatanodeInfo node, Block block) throws IOException {
    namesystem.writeLock();
    try {
      blocks.addBlock(storage(node.getDatanodeUuid()), block, null);
    } finally {
      namesystem.writeUnlock();
    }
  }

  private DatanodeDescriptor descriptor(String uuid) {
    return blocks.getDatanodeManager().getDatanode(uuid);
  }

  private DatanodeStorageInfo storage(String uuid) {
    return descriptor(uuid).getStorageInfos()[0];
  }

  @Override
  public void close() throws IOException {
    remote.close();
    cluster.close();
  }
}
