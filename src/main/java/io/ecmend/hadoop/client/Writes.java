package io.ecmend.hadoop.client;

import io.ecmend.hadoop.entry.Support;
import io.ecmend.hadoop.stripe.Engine;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.crypto.CryptoOutputStream;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.EcmendOutputStreamBase;
import org.apache.hadoop.hdfs.client.HdfsDataOutputStream;
import org.apache.hadoop.io.IOUtils;

/** Checks a stream that has written nothing yet, and replaces it where it needs a guard. */
public final class Writes {
  private Writes() {}

  /** For a new file that a stock client has made. */
  public static HdfsDataOutputStream guard(
      DFSClient client, Configuration conf, HdfsDataOutputStream created) throws IOException {
    OutputStream inner = created.getWrappedStream();
    DFSOutputStream stock =
        (DFSOutputStream) (inner instanceof CryptoOutputStream c ? c.getWrappedStream() : inner);
    DFSOutputStream guarded = guard(client, conf, stock, /* created= */ true);
    return guarded.equals(stock) ? created : client.createWrappedOutputStream(guarded, null);
  }

  /** Returns the stream to write to. It closes the one given if it throws. */
  static DFSOutputStream guard(
      DFSClient client, Configuration conf, DFSOutputStream stock, boolean created)
      throws IOException {
    Optional<Engine> engine =
        EcmendOutputStreamBase.policyOf(stock).flatMap(policy -> Engine.of(policy, conf));
    if (engine.isEmpty()) {
      return stock;
    }
    BlockSizeCheck.afterOpen(client, EcmendOutputStreamBase.pathOf(stock), stock, created);
    try {
      // Refuses a policy that cannot work now, and not after a stripe has been written.
      engine.get().planner();
      return engine.get().codec().isMds()
          ? stock
          : GuardedOutputStream.replacing(stock, engine.get());
    } catch (IOException | RuntimeException e) {
      IOUtils.closeStream(stock);
      throw e;
    } catch (LinkageError e) {
      IOUtils.closeStream(stock);
      throw new IOException(Support.unknownHadoop(e), e);
    }
  }
}
