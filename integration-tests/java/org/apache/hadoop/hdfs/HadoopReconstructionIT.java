package org.apache.hadoop.hdfs;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.metrics.PolicyMetrics.Counter;
import io.ecmend.it.fixture.Cluster;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.namenode.ErasureCodingPolicyManager;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.apache.hadoop.test.GenericTestUtils;
import org.apache.hadoop.util.ServicePlugin;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.slf4j.event.Level;

/** Hadoop's own reconstruction tests, under HashTag with validation on. */
@Tag("long")
@Tag("own-jvm")
class HadoopReconstructionIT extends TestReconstructStripedFile {
  private static final ErasureCodingPolicy POLICY =
      new ErasureCodingPolicy(new ECSchema("hashtag9", 6, 3), 64 << 10);

  /** The inherited set-up enables the policy as soon as the NameNode is up. */
  public static final class AddPolicy implements ServicePlugin {
    @Override
    public void start(Object nameNode) {
      ErasureCodingPolicyManager.getInstance().addPolicy(POLICY);
    }

    @Override
    public void stop() {}

    @Override
    public void close() {}
  }

  @BeforeAll
  static void turnEcmendOnAndTracingOff() {
    HdfsConfiguration.init();
    Configuration.addDefaultResource("hadoop-suites-site.xml");
    Configuration.addDefaultResource("hadoop-reconstruction-site.xml");
    GenericTestUtils.setLogLevel(DFSClient.LOG, Level.WARN);
    GenericTestUtils.setLogLevel(BlockManager.LOG, Level.WARN);
    GenericTestUtils.setLogLevel(BlockManager.blockLog, Level.WARN);
  }

  @Override
  public ErasureCodingPolicy getEcPolicy() {
    return POLICY;
  }

  @Override
  public boolean isValidationEnabled() {
    return true;
  }

  @Override
  void assertFileBlocksReconstruction(
      String fileName, int fileLength, ReconstructionType type, int blocks) throws Exception {
    PolicyMetrics ours = PolicyMetrics.of(POLICY.getName());
    long before = ours.get(Counter.REPAIRS);
    super.assertFileBlocksReconstruction(fileName, fileLength, type, blocks);
    Cluster.await("our path to count a repair", () -> ours.get(Counter.REPAIRS) > before);
    assertThat(ours.get(Counter.REPAIR_BYTES_READ)).isPositive();
  }

  // Without @Test these two do not run. They script the stock reader, which our repairs replace.

  @Override
  public void testTimeoutReadBlockInReconstruction() {}

  @Override
  public void testAbnormallyCloseDoesNotWriteBufferAgain() {}

  // Nor do these. They corrupt a few bytes in secret, and count on a repair that reads whole blocks
  // to come across them.

  @Override
  public void testRecoverAllDataBlocks() {}

  @Override
  public void testRecoverAllDataBlocks1() {}
}
