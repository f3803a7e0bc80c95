package io.ecmend.hadoop.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.junit.jupiter.api.Test;

class ServiceRecordTest {
  private final AtomicLong now = new AtomicLong();
  private final ServiceRecord record = new ServiceRecord(now::get);
  private final DatanodeInfo node = DFSTestUtil.getLocalDatanodeInfo();

  @Test
  void aRestartThatEndsManyRequestsIsOneHangUp() {
    now.set(100);
    for (int askedAt = 0; askedAt < 20; askedAt++) {
      record.hungUp(node, askedAt);
    }
    assertThat(record.isWorthAsking(node)).isTrue();
  }

  @Test
  void hangUpsWithAnAnswerBetweenThemDoNotAddUp() {
    for (int round = 0; round < 5; round++) {
      record.hungUp(node, now.incrementAndGet());
      assertThat(record.isWorthAsking(node)).isTrue();
      record.answered(node);
    }
  }

  @Test
  void aNodeWithoutTheServiceIsSoonAskedOnlyEveryTenMinutes() {
    List<Long> askedAt = new ArrayList<>();
    for (long second = 0; second < 1400; second++) {
      now.set(second * 1000);
      if (record.isWorthAsking(node)) {
        askedAt.add(second);
        record.hungUp(node, now.get());
      }
    }
    assertThat(askedAt).containsExactly(0L, 1L, 11L, 71L, 671L, 1271L);
  }
}
