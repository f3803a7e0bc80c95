package io.ecmend.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.memory.BufferPool;
import io.ecmend.hadoop.memory.ClientMemory;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.commons.lang3.ThreadUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.FileUtil;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeTestUtils;
import org.apache.hadoop.hdfs.server.namenode.ha.HATestUtil;
import org.apache.hadoop.hdfs.tools.ECAdmin;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.apache.hadoop.metrics2.AbstractMetric;
import org.apache.hadoop.metrics2.MetricsRecord;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.util.ToolRunner;

/**
 * A MiniDFSCluster with every shipped policy. Its NameNode orders repairs only when a test says so,
 * so files stay degraded for as long as the test needs.
 */
public final class Cluster implements AutoCloseable {
  public static final int MIB = 1 << 20;

  /** Two cells of a shipped policy. */
  public static final int BLOCK_SIZE = 2 * MIB;

  private static final AtomicInteger FILES = new AtomicInteger();
  private static Cluster shared;
  private static boolean sharedWasTried;

  public final Configuration conf;
  public final MiniDFSCluster mini;
  public final DistributedFileSystem fs;

  /** The cluster that tests share: 17 DataNodes, set up from {@code conf/}. Leave it healthy. */
  public static synchronized Cluster shared() {
    if (shared == null) {
      assertThat(sharedWasTried).as("the shared cluster failed to start earlier").isFalse();
      sharedWasTried = true;
      shared = new Cluster(17, Cluster::addSettings);
      Runtime.getRuntime().addShutdownHook(new Thread(shared::deleteStorage));
    }
    return shared;
  }

  /** Adds the settings that turn ecmend on. */
  public static void addSettings(Configuration conf) {
    conf.addResource(new Path(new File("conf/ecmend-site.xml").toURI()));
  }

  /** Starts a cluster that has the jar, and whatever settings are given. */
  public Cluster(int dataNodes, Consumer<Configuration> settings) {
    this(dataNodes, settings, builder -> {});
  }

  /** Also shapes the cluster. Of several NameNodes the first is active, and clients fail over. */
  public Cluster(
      int dataNodes, Consumer<Configuration> settings, Consumer<MiniDFSCluster.Builder> shape) {
    conf = new HdfsConfiguration();
    conf.setLong("dfs.blocksize", BLOCK_SIZE);
    conf.setLong("dfs.namenode.fs-limits.min-block-size", 0);
    conf.set("dfs.namenode.redundancy.interval.seconds", "1h");
    conf.setBoolean("dfs.namenode.redundancy.considerLoad", false);
    conf.setInt("dfs.datanode.handler.count", 2);
    conf.setInt("dfs.datanode.scan.period.hours", -1);
    conf.setInt("dfs.namenode.block.deletion.unlock.interval.ms", 5);
    conf.setInt("dfs.client.retry.window.base", 20);
    conf.setBoolean("fs.hdfs.impl.disable.cache", true);
    settings.accept(conf);
    try {
      File home = Files.createTempDirectory(new File("target").toPath(), "hdfs").toFile();
      MiniDFSCluster.Builder builder =
          new MiniDFSCluster.Builder(conf, home.getAbsoluteFile())
              .numDataNodes(dataNodes)
              .storagesPerDatanode(1);
      shape.accept(builder);
      mini = builder.build();
      mini.waitActive();
      if (mini.getNumNameNodes() > 1) {
        mini.transitionToActive(0);
        HATestUtil.setFailoverConfigurations(mini, conf);
      }
      fs = (DistributedFileSystem) FileSystem.newInstance(conf);
      ecAdmin("-addPolicies", "-policyFile", new File("conf/ec-policies.xml").getAbsolutePath());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs {@code hdfs ec}. */
  public void ecAdmin(String... args) {
    try {
      assertThat(ToolRunner.run(new ECAdmin(conf), args)).isZero();
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }

  /** Adds a policy with small cells, for tests that need many stripes, and returns its name. */
  public String addPolicy(String codec, int k, int m, int cellSize) throws IOException {
    ErasureCodingPolicy policy = new ErasureCodingPolicy(new ECSchema(codec, k, m), cellSize);
    assertThat(fs.addErasureCodingPolicies(new ErasureCodingPolicy[] {policy})[0].isSucceed())
        .isTrue();
    return policy.getName();
  }

  /** A new directory under a policy. */
  public Path directory(String policy) throws IOException {
    Path directory = new Path("/" + policy + "-" + FILES.incrementAndGet());
    fs.mkdirs(directory);
    fs.enableErasureCodingPolicy(policy);
    fs.setErasureCodingPolicy(directory, policy);
    return directory;
  }

  /** Writes random bytes, in blocks of {@link #BLOCK_SIZE}. */
  public StoredFile store(String policy, int length) throws Exception {
    return store(policy, length, BLOCK_SIZE);
  }

  /** Writes random bytes, and waits until the NameNode knows every block. */
  public StoredFile store(String policy, int length, int blockSize) throws Exception {
    return store(policy, length, blockSize, null);
  }

  /** The same, with this kind of checksum. */
  public StoredFile store(String policy, int length, int blockSize, ChecksumOpt checksum)
      throws Exception {
    Path path = new Path(directory(policy), "file");
    byte[] bytes = StoredFile.randomBytes(length);
    try (FSDataOutputStream out =
        fs.create(
            path,
            FsPermission.getFileDefault(),
            EnumSet.of(CreateFlag.CREATE),
            65536,
            (short) 1,
            blockSize,
            null,
            checksum)) {
      out.write(bytes);
    }
    return new StoredFile(this, path, bytes);
  }

  /** A client that has the jar but none of the settings. */
  public DistributedFileSystem stockClient() throws IOException {
    Configuration stock = new HdfsConfiguration();
    stock.setLong("dfs.blocksize", BLOCK_SIZE);
    return (DistributedFileSystem) FileSystem.newInstance(fs.getUri(), stock);
  }

  public DataNode dataNode(DatanodeInfo node) {
    return mini.getDataNode(node.getIpcPort());
  }

  public BlockManager blockManager() {
    boolean failedOver = mini.getNumNameNodes() > 1 && isActive(1);
    return mini.getNamesystem(failedOver ? 1 : 0).getBlockManager();
  }

  private boolean isActive(int nameNode) {
    return mini.getNameNode(nameNode) != null && mini.getNameNode(nameNode).isActiveState();
  }

  /** Has the NameNode order every repair that it can, and waits until the DataNodes are done. */
  public void runRepairs() throws Exception {
    long tasks = counter("EcReconstructionTasks");
    BlockManagerTestUtil.computeInvalidationWork(blockManager());
    int ordered = BlockManagerTestUtil.computeAllPendingWork(blockManager());
    assertThat(ordered).as("repairs ordered").isPositive();
    await(
        ordered + " repairs",
        () -> {
          for (DataNode node : mini.getDataNodes()) {
            if (blockManager()
                    .getDatanodeManager()
                    .getDatanode(node.getDatanodeId())
                    .getNumberOfBlocksToBeErasureCoded()
                > 0) {
              DataNodeTestUtils.triggerHeartbeat(node);
            }
          }
          return counter("EcReconstructionTasks") >= tasks + ordered;
        });
  }

  /** The sum of one of Hadoop's DataNode counters over the running DataNodes. */
  public long counter(String name) {
    return counter(name, mini.getDataNodes());
  }

  /** The sum over these DataNodes. */
  public static long counter(String name, List<DataNode> nodes) {
    long sum = 0;
    for (DataNode node : nodes) {
      MetricsCollectorImpl collector = new MetricsCollectorImpl();
      DefaultMetricsSystem.instance()
          .getSource(node.getMetrics().name())
          .getMetrics(collector, true);
      AbstractMetric found = null;
      List<? extends MetricsRecord> records = collector.getRecords();
      for (AbstractMetric metric : records.get(0).metrics()) {
        found = metric.name().equals(name) ? metric : found;
      }
      assertThat(found).as("the counter %s", name).isNotNull();
      sum += found.value().longValue();
    }
    return sum;
  }

  /** The memory that reads and repairs in this JVM hold at this moment. */
  public static long lentBytes() {
    return BufferPool.lentBytes() + ClientMemory.of(new Configuration(false)).lentBytes();
  }

  /** Something to measure. */
  public interface Work {
    void run() throws Exception;

    /** The same as a {@link Callable}. */
    default Void call() throws Exception {
      run();
      return null;
    }
  }

  /** What the DataNodes serve for some work, by their {@code BytesRead}. */
  public long bytesServed(Work work) throws Exception {
    long before = settledBytesRead();
    work.run();
    return settledBytesRead() - before;
  }

  /** The read requests that the DataNodes serve for some work, by their {@code BlocksRead}. */
  public long requestsServed(Work work) throws Exception {
    awaitNoThread("Sending block");
    long before = counter("BlocksRead");
    bytesServed(work);
    return counter("BlocksRead") - before;
  }

  /** A client of its own, with further settings as names and values in turn. */
  public DistributedFileSystem client(String... settings) throws IOException {
    Configuration own = new Configuration(conf);
    own.set("dfs.client.context", "client-" + FILES.incrementAndGet());
    for (int i = 0; i < settings.length; i += 2) {
      own.set(settings[i], settings[i + 1]);
    }
    return (DistributedFileSystem) FileSystem.newInstance(own);
  }

  /** A DataNode counts a request only when its thread leaves it, after the reader is done. */
  private long settledBytesRead() throws Exception {
    awaitNoThread("Sending block");
    return counter("BytesRead");
  }

  /** Waits until no thread has this in its name. DataNodes name theirs for the request in hand. */
  public static void awaitNoThread(String name) throws Exception {
    await(
        "the end of " + name,
        () -> ThreadUtils.getAllThreads().stream().noneMatch(t -> t.getName().contains(name)));
  }

  /** Changes a setting that DataNodes read for each repair, until the result is closed. */
  public AutoCloseable setOnDataNodes(String name, String value) {
    mini.getDataNodes().forEach(node -> node.getConf().set(name, value));
    return () -> mini.getDataNodes().forEach(node -> node.getConf().set(name, conf.get(name)));
  }

  /** Deletes a directory, and waits until the NameNode wants none of its blocks repaired. */
  public void delete(Path directory) throws Exception {
    fs.delete(directory, true);
    await("the deletion", () -> blockManager().getMarkedDeleteQueue().isEmpty());
  }

  /** Polls until the condition holds, and fails after a minute. */
  public static void await(String what, Callable<Boolean> condition) throws Exception {
    long deadline = System.nanoTime() + 60_000_000_000L;
    while (!condition.call()) {
      assertThat(System.nanoTime() < deadline).as("waiting for %s", what).isTrue();
      Thread.sleep(10);
    }
  }

  private void deleteStorage() {
    FileUtil.fullyDelete(new File(conf.get(MiniDFSCluster.HDFS_MINIDFS_BASEDIR)));
  }

  @Override
  public void close() throws IOException {
    fs.close();
    mini.shutdown();
    deleteStorage();
  }
}
