package io.ecmend.cli.demo;

import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Settings;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.common.Wait;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.FileUtil;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.tools.ECAdmin;
import org.apache.hadoop.metrics2.AbstractMetric;
import org.apache.hadoop.metrics2.MetricsRecord;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.util.ExitUtil;
import org.apache.hadoop.util.ShutdownHookManager;
import org.apache.hadoop.util.ToolRunner;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A NameNode and DataNodes in this process, on loopback, in a temporary folder. It reads none of
 * the machine's configuration, which would name the directories of a real NameNode.
 */
final class EmbeddedHdfs implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EmbeddedHdfs.class);
  private static final String LOOPBACK = "127.0.0.1";

  private final Path home;
  private final Configuration conf = new Configuration(/* loadDefaults= */ false);
  private final List<DataNode> dataNodes = new CopyOnWriteArrayList<>();
  private @Nullable NameNode nameNode;
  private boolean closed;

  /** Makes the folder, which goes away on {@link #close} or when the process is interrupted. */
  EmbeddedHdfs(long repairBytesPerSecond) throws IOException {
    home = Files.createTempDirectory("ecmend-demo-");
    ShutdownHookManager.get().addShutdownHook(this::close, FileSystem.SHUTDOWN_HOOK_PRIORITY + 1);
    conf.addResource("core-default.xml");
    conf.addResource("hdfs-default.xml");
    conf.set("fs.defaultFS", "hdfs://" + LOOPBACK + ":0");
    for (String port :
        List.of(
            "dfs.namenode.http-address",
            "dfs.datanode.address",
            "dfs.datanode.http.address",
            "dfs.datanode.ipc.address")) {
      conf.set(port, LOOPBACK + ":0");
    }
    conf.set("dfs.datanode.hostname", LOOPBACK);
    conf.set("hadoop.tmp.dir", home.toString());
    conf.set("hadoop.http.temp.dir", home.resolve("http").toString());
    conf.set("dfs.namenode.name.dir", home.resolve("name").toUri().toString());
    conf.set("dfs.heartbeat.interval", "100ms");
    conf.set("dfs.namenode.redundancy.interval.seconds", "100ms");
    conf.setBoolean("dfs.namenode.redundancy.considerLoad", false);
    conf.setInt("dfs.namenode.replication.max-streams", 1000);
    conf.setInt("dfs.namenode.replication.max-streams-hard-limit", 1000);
    conf.setInt("dfs.datanode.handler.count", 2);
    conf.setInt("dfs.datanode.scan.period.hours", -1);
    conf.setInt("dfs.datanode.ec.reconstruction.threads", 1);
    conf.setLong("dfs.datanode.ec.reconstruct.read.bandwidthPerSec", repairBytesPerSecond);
    // Both sides of the comparison get the same kernel.
    conf.set("io.erasurecode.codec.rs.rawcoders", "rs_ecmend_native,rs_ecmend_java");
    conf.set(Settings.PLUGIN.key(), Settings.PLUGIN.value());
    conf.set(Settings.NAME_NODE_PLUGIN.key(), Settings.NAME_NODE_PLUGIN.value());
    Settings.CLIENT.forEach(setting -> conf.set(setting.key(), setting.value()));
  }

  /** Starts the daemons, and returns a client once the NameNode knows them all. */
  DistributedFileSystem start(int nodes, Wait wait) throws IOException, InterruptedException {
    ExitUtil.disableSystemExit();
    DefaultMetricsSystem.setMiniClusterMode(true);
    UserGroupInformation.setConfiguration(conf);
    startNameNode();
    for (int node = 0; node < nodes; node++) {
      startDataNode(node);
    }
    DistributedFileSystem fs = (DistributedFileSystem) FileSystem.newInstance(conf);
    wait.until(
        "the DataNodes to report",
        () ->
            Arrays.stream(fs.getDataNodeStats(DatanodeReportType.LIVE))
                    .filter(node -> node.getCapacity() > 0)
                    .count()
                == nodes);
    return fs;
  }

  private synchronized void startNameNode() throws IOException {
    checkOpen();
    quietly(
        () -> {
          NameNode.format(conf);
          return 0;
        });
    nameNode = new NameNode(new Configuration(conf));
    conf.set("fs.defaultFS", "hdfs://" + LOOPBACK + ":" + nameNode.getNameNodeAddress().getPort());
  }

  private synchronized void startDataNode(int node) throws IOException {
    checkOpen();
    Configuration own = new Configuration(conf);
    own.set("dfs.datanode.data.dir", home.resolve("data" + node).toUri().toString());
    dataNodes.add(DataNode.createDataNode(null, own));
  }

  private void checkOpen() throws IOException {
    if (closed) {
      throw new IOException("the demo was interrupted");
    }
  }

  /** Writes a policy file, and adds it as an operator would. */
  void addPolicies(List<ErasureCodingPolicy> policies) throws IOException {
    StringBuilder schemas = new StringBuilder();
    StringBuilder entries = new StringBuilder();
    for (ErasureCodingPolicy p : policies) {
      schemas.append(
          "<schema id='%s'><codec>%s</codec><k>%d</k><m>%d</m></schema>"
              .formatted(
                  p.getName(), p.getCodecName(), p.getNumDataUnits(), p.getNumParityUnits()));
      entries.append(
          "<policy><schema>%s</schema><cellsize>%d</cellsize></policy>"
              .formatted(p.getName(), p.getCellSize()));
    }
    Path file = home.resolve("ec-policies.xml").toAbsolutePath();
    Files.writeString(
        file,
        "<configuration><layoutversion>1</layoutversion><schemas>%s</schemas><policies>%s</policies></configuration>"
            .formatted(schemas, entries));
    ecAdmin("-addPolicies", "-policyFile", file.toString());
  }

  /** Runs {@code hdfs ec}. */
  void ecAdmin(String... args) throws IOException {
    if (quietly(() -> ToolRunner.run(new ECAdmin(new Configuration(conf)), args)) != 0) {
      throw Failure.error("hdfs ec " + String.join(" ", args) + " failed; see Hadoop's log");
    }
  }

  /** Hadoop's tools print to the standard streams; this moves their words to the log. */
  private static int quietly(Callable<Integer> tool) throws IOException {
    PrintStream out = System.out;
    PrintStream err = System.err;
    ByteArrayOutputStream said = new ByteArrayOutputStream();
    try (PrintStream capture = new PrintStream(said, true, StandardCharsets.UTF_8.name())) {
      System.setOut(capture);
      System.setErr(capture);
      return tool.call();
    } catch (Exception e) {
      throw new IOException(Text.reason(e), e);
    } finally {
      System.setOut(out);
      System.setErr(err);
      LOG.info("{}", said.toString(StandardCharsets.UTF_8));
    }
  }

  /** Where a DataNode takes blocks. */
  InetSocketAddress address(int node) {
    return dataNodes.get(node).getXferAddress();
  }

  /** Stops a DataNode for good. Later ones move up in the numbering. */
  void stop(int node) {
    dataNodes.remove(node).shutdown();
  }

  /** One of Hadoop's own counters, summed over the running DataNodes. */
  long counter(String name) {
    long sum = 0;
    for (DataNode node : dataNodes) {
      MetricsCollectorImpl collector = new MetricsCollectorImpl();
      DefaultMetricsSystem.instance()
          .getSource(node.getMetrics().name())
          .getMetrics(collector, /* all= */ true);
      for (MetricsRecord record : collector.getRecords()) {
        for (AbstractMetric metric : record.metrics()) {
          sum += metric.name().equals(name) ? metric.value().longValue() : 0;
        }
      }
    }
    return sum;
  }

  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    // A DataNode spends most of its shutdown asleep.
    dataNodes.stream()
        .map(node -> CompletableFuture.runAsync(node::shutdown, task -> new Thread(task).start()))
        .toList()
        .forEach(stopping -> stopping.exceptionally(failure -> null).join());
    if (nameNode != null) {
      nameNode.stop();
    }
    FileUtil.fullyDelete(home.toFile());
  }
}
