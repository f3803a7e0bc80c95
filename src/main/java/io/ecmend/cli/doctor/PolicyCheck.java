package io.ecmend.cli.doctor;

import io.ecmend.catalog.Policy;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.plan.CellLayout;
import java.util.Set;
import java.util.TreeSet;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.io.erasurecode.CodecRegistry;
import org.apache.hadoop.io.erasurecode.CodecUtil;

/** Whether the NameNode will take a policy, and whether files can then be stored under it. */
final class PolicyCheck {
  private PolicyCheck() {}

  /** The NameNode's own rules, by this machine's configuration. */
  static boolean isAccepted(ErasureCodingPolicy policy, Configuration conf, Findings findings) {
    String refused = "the NameNode will refuse it: ";
    String codec = policy.getCodecName();
    String limitKey = DFSConfigKeys.DFS_NAMENODE_EC_POLICIES_MAX_CELLSIZE_KEY;
    int limit = conf.getInt(limitKey, DFSConfigKeys.DFS_NAMENODE_EC_POLICIES_MAX_CELLSIZE_DEFAULT);
    if (!CodecUtil.hasCodec(codec)) {
      Set<String> known = new TreeSet<>(CodecRegistry.getInstance().getCodecNames());
      findings.fail(
          policy.getName(),
          refused + "no codec is called \"" + codec + "\"",
          Text.nearest(codec, known)
              .map(near -> "write <codec>" + near + "</codec>, in lower case")
              .orElse("use one of " + Text.join(known)));
    } else if ((long) policy.getNumDataUnits() + policy.getNumParityUnits()
        > HdfsServerConstants.MAX_BLOCKS_IN_GROUP) {
      findings.fail(
          policy.getName(),
          refused + "it has too many blocks",
          "keep k + m at " + HdfsServerConstants.MAX_BLOCKS_IN_GROUP + " or below");
    } else if (policy.getCellSize() > limit) {
      findings.fail(
          policy.getName(),
          refused + "its cells are larger than " + limit + " bytes",
          "use smaller cells, or raise " + limitKey + " on the NameNode");
    } else {
      return true;
    }
    return false;
  }

  /** What the NameNode does not check. */
  static boolean works(ErasureCodingPolicy policy, Configuration conf, Findings findings) {
    if (Policies.codec(policy.getCodecName()).isEmpty()) {
      return true;
    }
    int subPackets;
    try {
      subPackets = Policies.planner(policy).code().subPackets();
    } catch (IllegalArgumentException e) {
      findings.fail(
          policy.getName(),
          "HDFS takes it, but it cannot work: " + e.getMessage(),
          "choose another k or m, and never enable this one");
      return false;
    }
    long blockSize =
        conf.getLongBytes(DFSConfigKeys.DFS_BLOCK_SIZE_KEY, DFSConfigKeys.DFS_BLOCK_SIZE_DEFAULT);
    if (blockSize % policy.getCellSize() != 0) {
      findings.fail(
          policy.getName(),
          "its cells do not divide dfs.blocksize, which is " + blockSize,
          "use <cellsize>" + Policy.CELL_SIZE + "</cellsize>, and a block size that is a multiple");
      return false;
    }
    CellLayout layout = new CellLayout(policy.getCellSize(), subPackets);
    if (layout.tailLength() > policy.getCellSize() / 10) {
      findings.warn(
          policy.getName(),
          "%d%% of each cell fills no sub-packet, and is repaired at the cost of Reed-Solomon"
              .formatted(100L * layout.tailLength() / policy.getCellSize()),
          "use larger cells, such as <cellsize>" + Policy.CELL_SIZE + "</cellsize>");
    }
    return true;
  }
}
