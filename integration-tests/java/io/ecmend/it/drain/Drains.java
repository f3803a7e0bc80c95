package io.ecmend.it.drain;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.fixture.Trees;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeAdminProperties;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo.AdminStates;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.blockmanagement.CombinedHostFileManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeTestUtils;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsDatasetUtil;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.tools.DFSAdmin;
import org.apache.hadoop.metrics2.AbstractMetric;
import org.apache.hadoop.metrics2.MetricsRecord;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.util.ToolRunner;

/**
 * A cluster whose nodes leave by Hadoop's own commands. Its copies are slow, so that most of a
 * drain is left to the rebuilds, and a failed order is not repeated within any test's patience.
 */
final class Drains implements AutoCloseable {
  static final int CELL = 64 << 10;
  static final int BLOCK = 2 * CELL;
  static final String TRANSFER_RATE = "dfs.datanode.data.transfer.bandwidthPerSec";

  final Cluster cluster;
  private final File hosts;
  private final Map<String, String> policies = new HashMap<>();
  private final Map<Integer, AdminStates> states = new HashMap<>();
  private final List<StoredFile> files = new ArrayList<>();

  /** By block id: the digest of a block and its checksum file, on a node that was told to leave. */
  private final Map<Long, String> left = new HashMap<>();

  Drains(int nodes, Consumer<Configuration> settings, Consumer<MiniDFSCluster.Builder> shape)
      throws Exception {
    hosts = File.createTempFile("hosts", ".json", new File("target")).getAbsoluteFile();
    Files.writeString(hosts.toPath(), "[]");
    cluster =
        new Cluster(
            nodes,
            conf -> {
              Cluster.addSettings(conf);
              conf.setBoolean("ecmend.drain.enabled", true);
              conf.set("dfs.hosts", hosts.getPath());
              conf.set(
                  "dfs.namenode.hosts.provider.classname", CombinedHostFileManager.class.getName());
              conf.set("dfs.heartbeat.interval", "1s");
              conf.set("dfs.namenode.redundancy.interval.seconds", "1s");
              conf.setInt("dfs.namenode.replication.work.multiplier.per.iteration", 8);
              conf.setInt(TRANSFER_RATE, 4 * BLOCK);
              settings.accept(conf);
            },
            shape);
  }

  DataNode node(int index) {
    return cluster.mini.getDataNodes().get(index);
  }

  NameNode nameNode() {
    boolean second =
        cluster.mini.getNumNameNodes() > 1 && cluster.mini.getNameNode(1).isActiveState();
    return cluster.mini.getNameNode(second ? 1 : 0);
  }

  DatanodeDescriptor descriptor(DataNode node) {
    return cluster.blockManager().getDatanodeManager().getDatanode(node.getDatanodeUuid());
  }

  /** The name of a policy with short cells, such as that for "clay27 6 3". */
  String policy(String shape) throws IOException {
    if (!policies.containsKey(shape)) {
      String[] words = shape.split(" ", -1);
      policies.put(
          shape,
          cluster.addPolicy(
              words[0], Integer.parseInt(words[1]), Integer.parseInt(words[2]), CELL));
    }
    return policies.get(shape);
  }

  /** A file of so many groups, each of which has blocks on these nodes. */
  StoredFile store(String shape, int groups, DataNode... on) throws Exception {
    int k = Integer.parseInt(shape.split(" ", -1)[1]);
    return store(new Path(cluster.directory(policy(shape)), "file"), groups * k * BLOCK, BLOCK, on);
  }

  StoredFile store(Path path, int length, int blockSize, DataNode... on) throws Exception {
    byte[] bytes = StoredFile.randomBytes(length);
    InetSocketAddress[] favoured = new InetSocketAddress[on.length];
    for (int i = 0; i < on.length; i++) {
      favoured[i] = on[i].getXferAddress();
    }
    try (OutputStream out =
        cluster.fs.createFile(path).blockSize(blockSize).favoredNodes(favoured).build()) {
      out.write(bytes);
    }
    StoredFile file = new StoredFile(cluster, path, bytes);
    files.add(file);
    return file;
  }

  /** Decommissions them. */
  void leave(DataNode... nodes) throws Exception {
    set(AdminStates.DECOMMISSIONED, nodes);
  }

  /** Notes what the nodes hold, changes their entries in the hosts file, and refreshes. */
  void set(AdminStates state, DataNode... nodes) throws Exception {
    for (DataNode node : nodes) {
      states.put(node.getXferPort(), state);
      for (StoredFile file : files) {
        for (Replica replica : replicas(file)) {
          if (replica.node().getDatanodeUuid().equals(node.getDatanodeUuid())) {
            left.putIfAbsent(replica.block().getBlockId(), digest(file, replica));
          }
        }
      }
    }
    refresh();
  }

  /** Deletes a replica, whose successor must be the same. Its node tells the NameNode. */
  void lose(StoredFile file, Replica replica) throws IOException {
    left.put(replica.block().getBlockId(), digest(file, replica));
    cluster
        .dataNode(replica.node())
        .getFSDataset()
        .invalidate(
            replica.block().getBlockPoolId(), new Block[] {replica.block().getLocalBlock()});
  }

  private void refresh() throws Exception {
    List<DatanodeAdminProperties> entries = new ArrayList<>();
    for (DatanodeDescriptor node : cluster.blockManager().getDatanodeManager().getDatanodes()) {
      DatanodeAdminProperties entry = new DatanodeAdminProperties();
      entry.setHostName(node.getIpAddr());
      entry.setPort(node.getXferPort());
      entry.setAdminState(states.getOrDefault(node.getXferPort(), AdminStates.NORMAL));
      entries.add(entry);
    }
    new ObjectMapper().writeValue(hosts, entries);
    for (int i = 0; i < cluster.mini.getNumNameNodes(); i++) {
      cluster
          .mini
          .getNamesystem(i)
          .getBlockManager()
          .getDatanodeManager()
          .refreshNodes(cluster.conf);
    }
  }

  /** Runs {@code hdfs dfsadmin -refresh} on the active NameNode, and returns its exit code. */
  int tell(String argument) throws Exception {
    String address = nameNode().getNameNodeAddressHostPortString();
    return ToolRunner.run(
        new DFSAdmin(new Configuration(cluster.conf)),
        new String[] {"-refresh", address, "ecmend-drain", argument});
  }

  /** Keeps a node from taking orders, once those in hand are done, until the result is closed. */
  AutoCloseable pauseCopies(DataNode node) throws Exception {
    int many = 1000;
    node.incrementXmitsInProcess(many);
    DataNodeTestUtils.triggerHeartbeat(node);
    // The orders of the heartbeat before may be on their way to a thread.
    Thread.sleep(500);
    Cluster.await("its copies", () -> node.getXmitsInProgress() == many);
    return () -> node.decrementXmitsInProgress(many);
  }

  /** Waits until Hadoop has let the nodes go. */
  void awaitLeft(DataNode... nodes) throws Exception {
    for (DataNode node : nodes) {
      Cluster.await(
          "the drain of " + node.getDisplayName(),
          () -> descriptor(node).isDecommissioned() || descriptor(node).isInMaintenance());
    }
  }

  /** Checks each replica that has taken the place of a leaving one, and returns their number. */
  int assertMovedAsTheyWere() throws IOException {
    int moved = 0;
    for (StoredFile file : files) {
      for (Replica replica : replicas(file)) {
        String original = left.get(replica.block().getBlockId());
        if (original != null && replica.node().isInService()) {
          assertThat(digest(file, replica)).as("%s of %s", replica, file.path).isEqualTo(original);
          moved++;
        }
      }
    }
    return moved;
  }

  /** Waits for the end of a decommission, and checks that it has moved everything as it was. */
  void assertDrained(DataNode... nodes) throws Exception {
    awaitLeft(nodes);
    assertThat(assertMovedAsTheyWere()).isGreaterThanOrEqualTo(left.size()).isPositive();
    awaitNoOrders();
  }

  /**
   * Waits until neither Hadoop nor the hook has any order, and checks that the hook never threw.
   */
  void awaitNoOrders() throws Exception {
    Cluster.await(
        "the last order",
        () -> {
          BlockManagerTestUtil.updateState(cluster.blockManager());
          return cluster.blockManager().getPendingReconstructionBlocksCount() == 0
              && metric("BlocksWaiting") + metric("BlocksRebuilding") == 0;
        });
    assertThat(metric("Failures")).isZero();
  }

  /** One of the active NameNode's drain metrics. */
  long metric(String name) {
    return metric(nameNode(), name);
  }

  static long metric(NameNode nameNode, String name) {
    MetricsCollectorImpl collector = new MetricsCollectorImpl();
    DefaultMetricsSystem.instance()
        .getSource("EcmendDrain-" + nameNode.getNameNodeAddress().getPort())
        .getMetrics(collector, true);
    List<? extends MetricsRecord> records = collector.getRecords();
    for (AbstractMetric metric : records.get(0).metrics()) {
      if (metric.name().equals(name)) {
        return metric.value().longValue();
      }
    }
    throw new AssertionError("there is no metric " + name);
  }

  /** What {@code ecmend drain --json} prints. */
  JsonNode report() throws IOException {
    return run("drain", "--json").json();
  }

  Run run(Object... words) {
    return Trees.expect(Exit.OK, Trees.ecmend(cluster, words));
  }

  /** Deletes the files, and takes all nodes back into service. */
  void reset() throws Exception {
    for (StoredFile file : files) {
      file.close();
    }
    files.clear();
    left.clear();
    states.clear();
    refresh();
    awaitNoOrders();
  }

  static Collection<Replica> replicas(StoredFile file) throws IOException {
    List<Replica> all = new ArrayList<>();
    for (BlockGroup group : file.groups()) {
      all.addAll(group.replicas());
    }
    return all;
  }

  private static String digest(StoredFile file, Replica replica) throws IOException {
    java.nio.file.Path block = file.blockFile(replica);
    return DigestUtils.sha256Hex(Files.readAllBytes(block))
        + DigestUtils.sha256Hex(
            Files.readAllBytes(FsDatasetUtil.findMetaFile(block.toFile()).toPath()));
  }

  @Override
  public void close() throws IOException {
    cluster.close();
    Files.delete(hosts.toPath());
  }
}
