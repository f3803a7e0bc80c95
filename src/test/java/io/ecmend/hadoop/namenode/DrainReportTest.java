package io.ecmend.hadoop.namenode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What the report says of a node whose state has changed since the hook's last look. */
class DrainReportTest {
  private final DatanodeDescriptor node = DFSTestUtil.getDatanodeDescriptor("127.0.0.1", "/rack");
  private DrainReport report;

  @BeforeEach
  void decommission() throws IOException {
    NameNode nameNode = mock(NameNode.class);
    when(nameNode.getConf()).thenReturn(new Configuration(false));
    report = new DrainReport(nameNode);
    node.startDecommission();
    report.watch(List.of(node));
    assertThat(states()).containsExactly("decommissioning");
  }

  private List<String> states() throws IOException {
    return new ObjectMapper().readTree(report.json("off", null)).findValuesAsText("leaving");
  }

  @Test
  void leavesOutANodeThatIsDone() throws IOException {
    node.setDecommissioned();
    assertThat(states()).isEmpty();
  }

  @Test
  void leavesOutANodeThatStays() throws IOException {
    node.stopDecommission();
    assertThat(states()).isEmpty();
  }

  @Test
  void followsAChangeToMaintenance() throws IOException {
    node.startMaintenance();
    assertThat(states()).containsExactly("entering maintenance");
  }
}
