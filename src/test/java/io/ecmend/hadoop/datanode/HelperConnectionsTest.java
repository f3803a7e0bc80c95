package io.ecmend.hadoop.datanode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.mockito.ArgumentMatchers.any;
import static org.mockito.ArgumentMatchers.anyInt;
import static org.mockito.Mockito.doThrow;
import static org.mockito.Mockito.inOrder;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.net.Socket;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.DNConf;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.mockito.InOrder;

class HelperConnectionsTest {
  /** The window's scale is agreed in the handshake, so a later size would come too late. */
  @ParameterizedTest(name = "{0} sources and a setting of {1} KiB give {2} KiB")
  @CsvSource({"8, 0, 96", "15, 0, 64", "0, 0, 768", "8, 4096, 4096"})
  void theReceiveBufferIsSizedBeforeConnecting(int sources, int settingKib, int expectedKib)
      throws IOException {
    Socket socket = mock(Socket.class);
    doThrow(new IOException("helper is down")).when(socket).connect(any(), anyInt());
    DNConf settings = mock(DNConf.class);
    when(settings.getTransferSocketRecvBufferSize()).thenReturn(settingKib << 10);
    DataNode dataNode = mock(DataNode.class);
    when(dataNode.getDnConf()).thenReturn(settings);
    when(dataNode.getConf()).thenReturn(new Configuration(false));
    when(dataNode.newSocket()).thenReturn(socket);
    Replica helper =
        new Replica(0, new ExtendedBlock("pool", 1), DFSTestUtil.getLocalDatanodeInfo());

    HelperConnections connections =
        new HelperConnections(dataNode, Runnable::run, sources, null, /* hardDisks= */ false);
    assertThatThrownBy(() -> connections.storedChecksum(helper))
        .hasMessageContaining("helper is down");

    InOrder order = inOrder(socket);
    order.verify(socket).setReceiveBufferSize(expectedKib << 10);
    order.verify(socket).connect(any(), anyInt());
    order.verify(socket).close();
  }

  @ParameterizedTest
  @CsvSource({"false, , 650", "true, , 0", "true, 2s, 2000"})
  void onHardDisksOnlyATimeOutEndsTheWaitUnlessTheOperatorSaysSo(
      boolean hardDisks, String setting, long lag) {
    Configuration conf = new Configuration(false);
    if (setting != null) {
      conf.set(Patience.LAG_KEY, setting);
    }
    DataNode dataNode = mock(DataNode.class);
    when(dataNode.getDnConf()).thenReturn(mock(DNConf.class));
    when(dataNode.getConf()).thenReturn(conf);
    assertThat(new HelperConnections(dataNode, Runnable::run, 8, null, hardDisks).patience())
        .isEqualTo(new Patience(5000, lag, 0));
  }
}
