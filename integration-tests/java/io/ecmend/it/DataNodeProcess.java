package io.ecmend.it;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.tools.attach.VirtualMachine;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryMXBean;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.management.JMException;
import javax.management.MBeanServerConnection;
import javax.management.ObjectName;
import javax.management.remote.JMXConnector;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;
import org.apache.hadoop.hdfs.protocol.datatransfer.IOStreamPair;
import org.apache.hadoop.hdfs.protocol.datatransfer.sasl.SaslDataTransferServer;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.net.SocketOutputStream;

/** One more DataNode of a cluster, in a JVM of its own, so that its memory can be measured. */
final class DataNodeProcess implements AutoCloseable {
  static final int SOCKET_BUFFER = 64 << 10;

  final DatanodeInfo info;

  private final Path home;
  private final Process process;
  private final JMXConnector jmx;
  private final MBeanServerConnection beans;

  @SuppressWarnings("BanJNDI") // The other end is this test's own child.
  DataNodeProcess(Cluster cluster, Configuration conf, Path home, String... jvmOptions)
      throws Exception {
    this.home = home;
    conf.set("dfs.datanode.data.dir", home.resolve("data").toUri().toString());
    conf.set("dfs.datanode.hostname", "127.0.0.1");
    for (String server : List.of("", "http.", "ipc.")) {
      conf.set("dfs.datanode." + server + "address", "127.0.0.1:0");
    }
    try (OutputStream out = Files.newOutputStream(home.resolve("hdfs-site.xml"))) {
      conf.writeXml(out);
    }
    Files.writeString(home.resolve("hadoop-metrics2.properties"), "*.period=1\n");
    List<String> command = new ArrayList<>(List.of(jvmOptions));
    command.add(0, Path.of(System.getProperty("java.home"), "bin/java").toString());
    command.addAll(List.of("-cp", home + ":" + ChildJvm.classPath(), getClass().getName()));
    process =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(home.resolve("log").toFile())
            .start();
    try {
      info = awaitRegistration(cluster);
      VirtualMachine jvm = VirtualMachine.attach(Long.toString(process.pid()));
      jmx = JMXConnectorFactory.connect(new JMXServiceURL(jvm.startLocalManagementAgent()));
      jvm.detach();
      beans = jmx.getMBeanServerConnection();
    } catch (Exception | AssertionError e) {
      process.destroyForcibly();
      throw e;
    }
  }

  /** Hadoop has no setting for the send buffer of a connection that it accepts. */
  public static void main(String[] args) throws Exception {
    DataNode node = DataNode.createDataNode(args, null);
    SaslDataTransferServer usual =
        (SaslDataTransferServer) FieldUtils.readField(node, "saslServer", true);
    SaslDataTransferServer narrowing =
        new SaslDataTransferServer(node.getDnConf(), null) {
          @Override
          public IOStreamPair receive(
              Peer peer, OutputStream out, InputStream in, int port, DatanodeID self)
              throws IOException {
            ((SocketChannel) ((SocketOutputStream) out).getChannel())
                .socket()
                .setSendBufferSize(SOCKET_BUFFER);
            return usual.receive(peer, out, in, port, self);
          }
        };
    FieldUtils.writeField(node, "saslServer", narrowing, true);
    Thread.currentThread().join();
  }

  private DatanodeInfo awaitRegistration(Cluster cluster) throws Exception {
    List<DatanodeInfo> found = new ArrayList<>();
    Cluster.await(
        "the DataNode's process",
        () -> {
          assertThat(process.isAlive()).as(log()).isTrue();
          for (DatanodeInfo node : cluster.fs.getDataNodeStats(DatanodeReportType.LIVE)) {
            if (cluster.dataNode(node) == null && node.getCapacity() > 0) {
              found.add(node);
            }
          }
          return !found.isEmpty();
        });
    return found.get(0);
  }

  String log() throws IOException {
    return Files.readString(home.resolve("log"));
  }

  /** A metric of the source whose name begins so. It may be a second old. */
  long metric(String source, String name) throws IOException, JMException {
    ObjectName pattern = new ObjectName("Hadoop:service=DataNode,name=" + source + "*");
    return attribute(beans.queryNames(pattern, null).iterator().next(), name);
  }

  /** The heap that is in use after a collection, and the direct buffers. */
  long liveBytes() throws IOException, JMException {
    MemoryMXBean memory = ManagementFactory.getPlatformMXBean(beans, MemoryMXBean.class);
    memory.gc();
    return memory.getHeapMemoryUsage().getUsed()
        + attribute(new ObjectName("java.nio:type=BufferPool,name=direct"), "MemoryUsed");
  }

  private long attribute(ObjectName bean, String name) throws IOException, JMException {
    return ((Number) beans.getAttribute(bean, name)).longValue();
  }

  @Override
  public void close() throws Exception {
    try {
      jmx.close();
    } finally {
      process.destroyForcibly().waitFor();
    }
  }
}
