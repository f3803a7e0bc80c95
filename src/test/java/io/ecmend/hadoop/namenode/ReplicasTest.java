package io.ecmend.hadoop.namenode;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Method;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeManager;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReplicasTest {
  @ParameterizedTest
  @CsvSource({"3, 30000", "60, 30000", "1m, 500000", "1500ms, 100"})
  void aNodeIsStaleWhenHadoopSaysSo(String heartbeat, String stale) throws Exception {
    Configuration conf = new Configuration(false);
    conf.set("dfs.heartbeat.interval", heartbeat);
    conf.set("dfs.namenode.stale.datanode.interval", stale);
    Method hadoops =
        DatanodeManager.class.getDeclaredMethod(
            "getStaleIntervalFromConf", Configuration.class, long.class);
    hadoops.setAccessible(true);
    assertThat(Replicas.staleMillis(conf)).isEqualTo(hadoops.invoke(null, conf, Long.MAX_VALUE));
  }
}
