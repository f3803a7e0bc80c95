package io.ecmend.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.ErasureCodes;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.util.VersionInfo;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Each run of the cluster tests really has the packaged jar, and the Hadoop that it is named for.
 */
@Tag("each-hadoop")
class HadoopVersionIT {
  @Test
  void theClassPathIsTheIntendedOne() {
    String version = System.getProperty("expected.hadoop");
    assertThat(VersionInfo.getVersion()).isEqualTo(version);
    assertThat(jarOf(DataNode.class)).endsWith("hadoop-hdfs-" + version + ".jar");
    assertThat(jarOf(DFSClient.class)).endsWith("hadoop-hdfs-client-" + version + ".jar");
    assertThat(jarOf(ErasureCodes.class)).matches(".*/target/ecmend-[^/]*\\.jar");
  }

  private static String jarOf(Class<?> type) {
    return type.getProtectionDomain().getCodeSource().getLocation().getPath();
  }
}
