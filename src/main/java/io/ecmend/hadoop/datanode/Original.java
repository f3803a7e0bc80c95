package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ChecksumFile;
import io.ecmend.hadoop.transfer.Dialer;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.security.MessageDigest;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.hdfs.protocol.BlockChecksumOptions;
import org.apache.hadoop.hdfs.protocol.BlockChecksumType;
import org.apache.hadoop.util.DataChecksum;

/**
 * The stored checksums of a block that still exists, which its rebuilt twin must have too. Any
 * DataNode gives their MD5, so the leaving one needs no plugin, and sends only a few bytes.
 */
final class Original implements AutoCloseable {
  /** A rebuilt block is not the original. One of them, or a helper, was altered unnoticed. */
  static final class MismatchException extends IOException {
    private static final long serialVersionUID = 1;

    MismatchException(Replica replica) {
      super("the rebuilt block does not have the checksums of " + replica);
    }
  }

  private final Replica replica;
  private final FutureTask<ChecksumFile.Sum> answer;
  private final MessageDigest rebuilt = DigestUtils.getMd5Digest();

  /**
   * Asks the block's DataNode in another thread, since its link is busy and the rebuild need not
   * wait.
   */
  Original(Dialer dialer, Replica replica, Executor fetchers) {
    this.replica = replica;
    BlockChecksumOptions md5 = new BlockChecksumOptions(BlockChecksumType.MD5CRC);
    answer =
        new FutureTask<>(
            () -> ChecksumFile.sum(dialer, replica, replica.block().getNumBytes(), md5));
    fetchers.execute(answer);
  }

  /** Throws unless the block has checksums. */
  DataChecksum kind() throws IOException {
    DataChecksum kind = stored().kind;
    if (!History.checks(kind)) {
      throw new IOException(replica + " was written without checksums");
    }
    return kind;
  }

  /** Takes the rebuilt block's next checksums. */
  void follow(byte[] sums, int offset, int length) {
    rebuilt.update(sums, offset, length);
  }

  /** After the last of them. */
  void check() throws IOException {
    if (!MessageDigest.isEqual(rebuilt.digest(), stored().digest)) {
      throw new MismatchException(replica);
    }
  }

  /** Ends a request that the rebuild has not waited for. */
  @Override
  public void close() {
    answer.cancel(/* mayInterruptIfRunning= */ true);
  }

  private ChecksumFile.Sum stored() throws IOException {
    try {
      return answer.get();
    } catch (ExecutionException e) {
      throw new IOException("cannot get the checksums of " + replica, e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw (IOException) new InterruptedIOException("the rebuild was called off").initCause(e);
    }
  }
}
