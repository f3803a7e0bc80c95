package io.ecmend.hadoop.datanode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.mockito.ArgumentMatchers.any;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.timeout;
import static org.mockito.Mockito.verify;
import static org.mockito.Mockito.when;

import io.ecmend.hadoop.memory.Budget;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.hadoop.hdfs.protocolPB.DatanodeProtocolPB;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.junit.jupiter.api.Test;

class DrainCallerTest {
  private static final long PATIENCE = 30_000;

  @Test
  void aNameNodeThatHangsDoesNotKeepTheCallerFromItsSuccessor() throws Exception {
    CountDownLatch end = new CountDownLatch(1);
    DatanodeProtocolPB frozen = mock(DatanodeProtocolPB.class);
    when(frozen.versionRequest(any(), any()))
        .thenAnswer(
            call -> {
              end.await();
              throw new ServiceException("gone");
            });
    DatanodeProtocolPB successor = mock(DatanodeProtocolPB.class);
    when(successor.versionRequest(any(), any())).thenThrow(new ServiceException("starting"));
    AtomicReference<DatanodeProtocolPB> active = new AtomicReference<>(frozen);
    NameNodeLinks links = mock(NameNodeLinks.class);
    when(links.active(any())).thenAnswer(call -> active.get());
    DataNode dataNode = mock(DataNode.class);
    when(dataNode.getDatanodeUuid()).thenReturn("node");
    Workshop shop =
        new Workshop(dataNode, task -> new Thread(task).start(), new Budget(1), () -> false);
    DrainCaller caller = new DrainCaller(shop, links, "pool", () -> 0);
    Thread thread = new Thread(caller);
    thread.start();
    try {
      verify(frozen, timeout(PATIENCE)).versionRequest(any(), any());
      active.set(successor);
      verify(successor, timeout(PATIENCE).atLeastOnce()).versionRequest(any(), any());
    } finally {
      caller.stop();
      thread.join(PATIENCE);
      end.countDown();
    }
    assertThat(thread.isAlive()).isFalse();
  }
}
