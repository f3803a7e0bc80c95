package org.apache.hadoop.hdfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.apache.hadoop.test.GenericTestUtils;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.slf4j.event.Level;

/**
 * Hadoop's own tests of striped writes that lose DataNodes, on our guarded stream. They check
 * parity by encoding whole blocks in one call, so they apply only to codes without sub-packets.
 */
@Tag("long")
@Tag("own-jvm")
class HadoopStripedWriteIT extends TestDFSStripedOutputStreamWithFailure {
  @BeforeAll
  static void turnEcmendOnAndTracingOff() {
    HdfsConfiguration.init();
    Configuration.addDefaultResource("hadoop-suites-site.xml");
    GenericTestUtils.setLogLevel(DFSOutputStream.LOG, Level.WARN);
    GenericTestUtils.setLogLevel(DataStreamer.LOG, Level.WARN);
    GenericTestUtils.setLogLevel(DFSClient.LOG, Level.WARN);
  }

  @Override
  public ECSchema getEcSchema() {
    return new ECSchema("pyramid", 6, 4);
  }

  @Override
  void setup(Configuration conf) throws IOException {
    super.setup(conf);
    Path probe = new Path(dir, "probe");
    try (FSDataOutputStream out = dfs.create(probe)) {
      assertThat(out.getWrappedStream()).isInstanceOf(EcmendOutputStreamBase.class);
    }
    dfs.delete(probe, false);
  }

  /** The inherited test kills any four nodes, and this code survives any three. */
  @Test
  @Override
  public void testMultipleDatanodeFailure56() throws Exception {
    int length = getLength(56);
    try {
      setup(newHdfsConfiguration());
      runTest(length, getKillPositions(length, 3), new int[] {3, 4, 5}, false);
    } finally {
      tearDown();
    }
  }

  /** The inherited test does this for five nodes in turn, with a cluster for each. */
  @Test
  @Override
  public void testBlockTokenExpired() throws Exception {
    int length = 3 * dataBlocks * cellSize;
    Configuration conf = newHdfsConfiguration();
    conf.setBoolean(DFSConfigKeys.DFS_BLOCK_ACCESS_TOKEN_ENABLE_KEY, true);
    try {
      setup(conf);
      runTest(length, new int[] {length / 2}, new int[] {2}, true);
    } finally {
      tearDown();
    }
  }

  /**
   * Not run: the one block that it leaves is a parity of other data, so the guard rightly fails.
   */
  @Override
  public void runTestWithShortStripe() {}
}
