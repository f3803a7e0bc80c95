package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ChecksumFile;
import io.ecmend.hadoop.transfer.Dialer;
import java.io.IOException;
import java.security.MessageDigest;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.hdfs.protocol.BlockChecksumOptions;
import org.apache.hadoop.hdfs.protocol.BlockChecksumType;
import org.apache.hadoop.util.DataChecksum;

/**
 * The stored checksums of a block that still exists, which its rebuilt twin must have too. Any
 * DataNode gives their MD5, so the leaving one needs no plugin, and sends only a few bytes.
 */
final class Original {
  /** A rebuilt block is not the original. One of them, or a helper, was altered unnoticed. */
  static final class MismatchException extends IOException {
    private static final long serialVersionUID = 1;

    MismatchException(Replica replica) {
      super("the rebuilt block does not have the checksums of " + replica);
    }
  }

  private final Replica replica;
  private final ChecksumFile.Sum stored;
  private final MessageDigest rebuilt = DigestUtils.getMd5Digest();

  /** Asks the block's DataNode, and throws unless it has checksums. */
  Original(Dialer dialer, Replica replica) throws IOException {
    this.replica = replica;
    stored =
        ChecksumFile.sum(
            dialer,
            replica,
            replica.block().getNumBytes(),
            new BlockChecksumOptions(BlockChecksumType.MD5CRC));
    if (!History.checks(stored.kind)) {
      throw new IOException(replica + " was written without checksums");
    }
  }

  DataChecksum kind() {
    return stored.kind;
  }

  /** Takes the rebuilt block's next checksums. */
  void follow(byte[] sums, int offset, int length) {
    rebuilt.update(sums, offset, length);
  }

  /** After the last of them. */
  void check() throws MismatchException {
    if (!MessageDigest.isEqual(rebuilt.digest(), stored.digest)) {
      throw new MismatchException(replica);
    }
  }
}
