package io.ecmend.hadoop.health;

import java.io.InterruptedIOException;
import java.net.NoRouteToHostException;
import java.net.SocketTimeoutException;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.protocol.datatransfer.InvalidEncryptionKeyException;
import org.apache.hadoop.hdfs.security.token.block.InvalidBlockTokenException;
import org.apache.hadoop.security.token.SecretManager.InvalidToken;

/** What a helper's failure says about trying it again. */
public final class Failures {
  private Failures() {}

  /** Whether finding out took long, and would again. */
  public static boolean isSlow(Throwable failure) {
    return failure instanceof SocketTimeoutException || failure instanceof NoRouteToHostException;
  }

  /** Whether a moment's wait may help, as with a DataNode that restarts or has no thread free. */
  public static boolean mayPass(Throwable failure) {
    // A DataNode sends the name of its exception, and no code for it.
    boolean absent = String.valueOf(failure.getMessage()).contains("ReplicaNotFoundException");
    return !(absent
        || isSlow(failure)
        || failure instanceof ChecksumException
        || failure instanceof InterruptedIOException);
  }

  /** Whether a new token or key may help. */
  public static boolean needsCredentials(Throwable failure) {
    return failure instanceof InvalidBlockTokenException
        || failure instanceof InvalidEncryptionKeyException
        || failure instanceof InvalidToken;
  }
}
