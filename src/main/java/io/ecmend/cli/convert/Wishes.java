package io.ecmend.cli.convert;

import io.ecmend.cli.convert.PassedOver.Reason;
import io.ecmend.cli.tree.Entry;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.util.Time;

/**
 * What the operator has asked for.
 *
 * @param replication of replicated copies; 0 for the cluster's default
 * @param minSize negative to pass over what would gain nothing
 * @param operands the paths as they were typed
 */
record Wishes(
    Target target,
    int replication,
    Duration idle,
    long minSize,
    boolean dryRun,
    Set<Risk> accepted,
    List<String> operands) {

  /** The NameNode's setting counts, since this machine's may be a client's own. */
  int replicationOn(DistributedFileSystem fs) throws IOException {
    return replication > 0 ? replication : fs.getServerDefaults().getReplication();
  }

  /** Throws unless the filters let a file through. */
  void filter(Entry entry, HdfsFileStatus file) throws PassedOver {
    if (file.isSymlink() || target.matches(file.getErasureCodingPolicy())) {
      throw new PassedOver(Reason.ALREADY);
    }
    if (entry.parent().spared() && file.getErasureCodingPolicy() == null) {
      throw new PassedOver(Reason.PINNED);
    }
    if (minSize < 0 ? target.gainsNothingOn(file) : file.getLen() < minSize) {
      throw new PassedOver(Reason.SMALL);
    }
    long used = Math.max(file.getModificationTime(), file.getAccessTime());
    if (!idle.isZero() && used > Time.now() - idle.toMillis()) {
      throw new PassedOver(Reason.RECENT);
    }
  }
}
