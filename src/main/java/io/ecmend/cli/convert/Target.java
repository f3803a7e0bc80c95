package io.ecmend.cli.convert;

import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicyInfo;
import org.apache.hadoop.hdfs.protocol.SystemErasureCodingPolicies;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.jspecify.annotations.Nullable;

/**
 * How files are to be stored.
 *
 * @param policy null for replication
 */
public record Target(@Nullable ErasureCodingPolicy policy) {
  /** The operator's word for replication. */
  public static final String REPLICATE = "replicate";

  /** The target of a name as the operator writes it, or a {@link Failure} that says why not. */
  public static Target parse(String name) {
    String word = name.strip().toLowerCase(Locale.ROOT);
    if (word.equals(REPLICATE) || word.equals("replication")) {
      return new Target(null);
    }
    for (ErasureCodingPolicy system : SystemErasureCodingPolicies.getPolicies()) {
      if (system.getName().equalsIgnoreCase(word)
          || system.getName().equalsIgnoreCase(word + "-1024k")) {
        return new Target(system);
      }
    }
    return new Target(Policies.parse(name));
  }

  /** The name in messages. */
  public String name() {
    return policy == null ? REPLICATE : policy.getName();
  }

  /** The name that HDFS knows. */
  String policyName() {
    return Objects.requireNonNullElse(policy, SystemErasureCodingPolicies.getReplicationPolicy())
        .getName();
  }

  /** Whether a file or directory with this policy, null if it has none, is stored so. */
  public boolean matches(@Nullable ErasureCodingPolicy other) {
    return name().equals(new Target(other).name());
  }

  /** The bytes that a file takes on the disks. */
  public long space(long length, long blockSize, int replication) {
    if (policy == null) {
      return length * replication;
    }
    int k = policy.getNumDataUnits();
    long block = blockSize(blockSize);
    long rest = length % (block * k);
    long parity = length / (block * k) * block;
    parity +=
        rest == 0 ? 0 : StripedBlockUtil.getInternalBlockLength(rest, policy.getCellSize(), k, 0);
    return length + parity * policy.getNumParityUnits();
  }

  /** Whether the file would take more space than three replicas do. */
  public boolean wastesSpaceOn(long length, long blockSize) {
    return space(length, blockSize, 3) > 3 * length;
  }

  /** The block size of a file's copy: its own, in whole cells. */
  long blockSize(long own) {
    long cell = policy == null ? 1 : policy.getCellSize();
    return Math.max(1, (own + cell - 1) / cell) * cell;
  }

  /** Throws a {@link Failure} if no file could be stored so on this cluster. */
  void checkUsable(DistributedFileSystem fs) throws IOException {
    if (policy != null
        && fs.getAllErasureCodingPolicies().stream()
            .filter(ErasureCodingPolicyInfo::isEnabled)
            .noneMatch(info -> matches(info.getPolicy()))) {
      throw Failure.error(
          "%s is not enabled on %s; add it if need be, and run: hdfs ec -enablePolicy -policy %s"
              .formatted(name(), fs.getUri(), name()));
    }
    int needed = policy == null ? fs.getDefaultReplication() : Policies.blocks(policy);
    List<DatanodeInfo> nodes = Hdfs.liveDataNodes(fs);
    // For a user who may not ask, each copy's check finds it out.
    long live = nodes == null ? needed : nodes.stream().filter(DatanodeInfo::isInService).count();
    if (live < needed) {
      throw Failure.error(
          "%s needs %s, and %s has %d in service"
              .formatted(name(), Text.count(needed, "DataNode"), fs.getUri(), live));
    }
  }
}
