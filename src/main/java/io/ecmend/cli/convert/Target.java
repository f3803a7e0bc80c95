package io.ecmend.cli.convert;

import io.ecmend.catalog.Policy;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Policies;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicyInfo;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.hdfs.protocol.SystemErasureCodingPolicies;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.apache.hadoop.io.erasurecode.ECSchema;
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

  /**
   * Whether stripes would take more space than three replicas do, longer cells much more than the
   * file's own, or the file is empty. An empty one still gains by leaving ecmend's codecs, which it
   * needs to be opened.
   */
  public boolean gainsNothingOn(HdfsFileStatus file) {
    if (policy == null) {
      return false;
    }
    ErasureCodingPolicy own = file.getErasureCodingPolicy();
    return file.getLen() == 0
        ? own == null || !Policies.isAdded(own) || Policies.isAdded(policy)
        : space(file.getLen(), file.getBlockSize(), 3) > 3 * file.getLen()
            || (own != null && outgrows(own.getCellSize(), file.getLen(), file.getBlockSize()));
  }

  /** Whether ecmend's long cells take over a tenth more space than shorter ones would. */
  private boolean outgrows(int ownCell, long length, long blockSize) {
    if (policy == null || !Policies.isAdded(policy) || policy.getCellSize() <= Policy.CELL_SIZE) {
      return false;
    }
    int cell = Math.max(ownCell, Policy.CELL_SIZE);
    Target shorter = new Target(new ErasureCodingPolicy(policy.getSchema(), cell));
    return space(length, blockSize, 3) > 1.1 * shorter.space(length, blockSize, 3);
  }

  /** The block size of a file's copy: its own, in whole cells. */
  long blockSize(long own) {
    long cell = policy == null ? 1 : policy.getCellSize();
    return Math.max(1, (own + cell - 1) / cell) * cell;
  }

  /** Throws a {@link Failure} unless the cluster has enabled the policy. */
  void checkEnabled(DistributedFileSystem fs) throws IOException {
    if (policy == null) {
      return;
    }
    ECSchema schema = policy.getSchema();
    List<String> sameCode =
        fs.getAllErasureCodingPolicies().stream()
            .filter(ErasureCodingPolicyInfo::isEnabled)
            .map(ErasureCodingPolicyInfo::getPolicy)
            .filter(other -> matches(other) || other.getSchema().equals(schema))
            .map(ErasureCodingPolicy::getName)
            .toList();
    if (!sameCode.isEmpty() && !sameCode.contains(name())) {
      throw Failure.error(
          "%s is not enabled on %s, but %s is; give that whole name, or run: hdfs ec -enablePolicy -policy %s"
              .formatted(name(), fs.getUri(), sameCode.get(0), name()));
    }
    if (sameCode.isEmpty()) {
      throw Failure.error(
          "%s is not enabled on %s; add it if need be, and run: hdfs ec -enablePolicy -policy %s"
              .formatted(name(), fs.getUri(), name()));
    }
  }
}
