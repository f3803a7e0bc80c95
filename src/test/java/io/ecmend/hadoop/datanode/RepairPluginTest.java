package io.ecmend.hadoop.datanode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import io.ecmend.hadoop.internals.PrivateField;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.metrics.PluginStatus;
import java.util.concurrent.ThreadPoolExecutor;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.erasurecode.ErasureCodingWorker;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.test.GenericTestUtils.LogCapturer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/**
 * The DataNode plugin leaves other policies' repairs to Hadoop. Where Hadoop's internals are not as
 * it expects, it logs an error and leaves the stock repair in place.
 */
class RepairPluginTest {
  private final DataNode dataNode = mock(DataNode.class);
  private ErasureCodingWorker worker;
  private WorkerInternals internals;
  private ThreadPoolExecutor stockPool;

  @BeforeEach
  void aDataNodeWithHadoopsWorker() throws Exception {
    Configuration conf = new Configuration(false);
    worker = new ErasureCodingWorker(conf, dataNode);
    when(dataNode.getConf()).thenReturn(conf);
    when(dataNode.getXferPort()).thenReturn(9866);
    when(dataNode.getErasureCodingWorker()).thenReturn(worker);
    internals = new WorkerInternals();
    stockPool = internals.pool.get(worker);
  }

  @Test
  void otherTasksRunInHadoopsOwnPoolWhichEndsWithTheDataNode() throws Exception {
    try (RepairPlugin plugin = new RepairPlugin()) {
      plugin.start(dataNode);
      assertThat(status().state()).isEqualTo(PluginStatus.ACTIVE);
      assertThat(internals.pool.get(worker)).isNotSameAs(stockPool);
      StringBuilder thread = new StringBuilder();
      Runnable task = () -> thread.append(Thread.currentThread().getName());
      internals.pool.get(worker).submit(task).get();
      assertThat(thread).startsWith("StripedBlockReconstruction-");
    }
    assertThat(status()).isNull();
    worker.shutDown();
    assertThat(stockPool.isShutdown()).isTrue();
  }

  @Test
  void unexpectedInternalsAreReportedAndLeftAlone() {
    LogCapturer log = LogCapturer.captureLogs(LoggerFactory.getLogger(HookStatus.class));
    try (DataNodeHooks plugin =
        new DataNodeHooks(
            () -> {
              new PrivateField<>(ErasureCodingWorker.class, "xmitWeight", double.class);
              return internals;
            })) {
      plugin.start(dataNode);
      assertThat(internals.pool.get(worker)).isSameAs(stockPool);
      assertThat(status().state()).startsWith("inactive").contains("xmitWeight");
      assertThat(log.getOutput()).contains("keeps Hadoop's own repair");
    } finally {
      log.stopCapturing();
    }
  }

  @Test
  void anotherDaemonsPluginListIsRefused() {
    try (RepairPlugin plugin = new RepairPlugin()) {
      assertThatThrownBy(() -> plugin.start("a NameNode")).hasMessageContaining("datanode.plugins");
    }
  }

  private static PluginStatus status() {
    return (PluginStatus) DefaultMetricsSystem.instance().getSource("EcmendPlugin-9866");
  }
}
