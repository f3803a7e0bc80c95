package io.ecmend.hadoop.client;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.EnumSet;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.EcmendOutputStreamBase;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicyInfo;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.security.AccessControlException;
import org.jspecify.annotations.Nullable;

/**
 * Refuses to write blocks that are not whole cells. The NameNode allows them, and Hadoop's writer
 * then waits for ever at the end of the first.
 */
final class BlockSizeCheck {
  /** A multiple of this suits every shipped policy, and is not worth a question to the NameNode. */
  private static final long LONGEST_CELL = Policy.LONG_CELL_SIZE;

  private BlockSizeCheck() {}

  /** Only the new file tells its policy for sure, but by then the one it overwrites is gone. */
  static void beforeCreate(
      DFSClient client,
      String src,
      EnumSet<CreateFlag> flags,
      long blockSize,
      @Nullable String policyName)
      throws IOException {
    if (blockSize % LONGEST_CELL == 0
        || !flags.contains(CreateFlag.OVERWRITE)
        || flags.contains(CreateFlag.SHOULD_REPLICATE)) {
      return;
    }
    if (policyName != null) {
      for (ErasureCodingPolicyInfo info : client.getErasureCodingPolicies()) {
        if (info.getPolicy().getName().equals(policyName)) {
          check(src, blockSize, info.getPolicy());
        }
      }
      return;
    }
    ErasureCodingPolicy inherited;
    try {
      inherited = client.getErasureCodingPolicy(src.substring(0, src.lastIndexOf('/') + 1));
    } catch (FileNotFoundException | AccessControlException nothingToLoseOrNoWayToTell) {
      return;
    }
    check(src, blockSize, inherited);
  }

  /** Ends a stream that could not finish, and removes its file if the stream has just made it. */
  static DFSOutputStream afterOpen(
      DFSClient client, String src, DFSOutputStream stream, boolean created) throws IOException {
    try {
      check(
          src,
          EcmendOutputStreamBase.blockSizeOf(stream),
          EcmendOutputStreamBase.policyOf(stream).orElse(null));
      return stream;
    } catch (IOException refusal) {
      try {
        stream.close();
        if (created) {
          String inodes =
              HdfsConstants.DOT_RESERVED_PATH_PREFIX
                  + Path.SEPARATOR
                  + HdfsConstants.DOT_INODES_STRING;
          client.delete(inodes + Path.SEPARATOR + stream.getFileId(), false);
        }
      } catch (IOException e) {
        refusal.addSuppressed(e);
      }
      throw refusal;
    }
  }

  private static void check(String src, long blockSize, @Nullable ErasureCodingPolicy policy)
      throws IOException {
    if (policy != null
        && Codecs.find(policy.getCodecName()).isPresent()
        && blockSize % policy.getCellSize() != 0) {
      throw new IOException(
          "cannot write %s: its block size of %d bytes is not a multiple of the cell size of %s, %d bytes"
              .formatted(src, blockSize, policy.getName(), policy.getCellSize()));
    }
  }
}
