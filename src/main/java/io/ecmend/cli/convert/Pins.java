package io.ecmend.cli.convert;

import java.io.IOException;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.io.erasurecode.ErasureCodeConstants;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;

/**
 * Tells whether a directory without a policy is pinned to replication. Only its content summary
 * does, for which the NameNode goes through all below it. Safe for many threads.
 */
final class Pins {
  /** What a pinned directory's policy is called. */
  static final String PIN = ErasureCodeConstants.REPLICATION_POLICY_NAME;

  private final Cache<Path, Boolean> answers = CacheBuilder.newBuilder().maximumSize(1000).build();

  /** For a directory whose parent is known to have no pin. */
  static boolean hasOwn(DistributedFileSystem fs, Path directory) throws IOException {
    return PIN.equals(fs.getContentSummary(directory).getErasureCodingPolicy());
  }

  /** Whether it is pinned, itself or from above. */
  boolean covers(DistributedFileSystem fs, Path directory) throws IOException {
    Boolean answer = answers.getIfPresent(directory);
    if (answer == null) {
      answer = hasOwn(fs, directory) || isHidden(fs, directory);
      answers.put(directory, answer);
    }
    return answer;
  }

  /** A summary looks no higher than the first directory that has any extended attribute. */
  private boolean isHidden(DistributedFileSystem fs, Path directory) throws IOException {
    for (Path step = directory; !step.isRoot(); step = step.getParent()) {
      if (fs.getFileStatus(step.getParent()).isErasureCoded()) {
        return true;
      }
      FileStatus status = fs.getFileStatus(step);
      if (((HdfsFileStatus) status).getStoragePolicy() != 0
          || status.isEncrypted()
          || !Attributes.extendedOf(fs.getClient(), step.toUri().getPath()).isEmpty()) {
        return covers(fs, step.getParent());
      }
    }
    return false;
  }
}
