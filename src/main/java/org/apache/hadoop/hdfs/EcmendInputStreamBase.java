package org.apache.hadoop.hdfs;

import java.io.IOException;
import java.util.concurrent.Executor;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.jspecify.annotations.NullMarked;

/** Internal to ecmend. Opens the package-private parts of the striped stream to a subclass. */
@NullMarked
public abstract class EcmendInputStreamBase extends DFSStripedInputStream {
  /** Takes a striped file whose groups the NameNode has just listed. */
  protected EcmendInputStreamBase(
      DFSClient client, String src, boolean verifyChecksum, LocatedBlocks located)
      throws IOException {
    super(client, src, verifyChecksum, located.getErasureCodingPolicy(), located);
  }

  /** The groups that a stock stream was opened with. */
  public static LocatedBlocks blocksOf(DFSInputStream stream) {
    return stream.locatedBlocks;
  }

  /** What Hadoop's client keeps to its package. */
  public static DFSHedgedReadMetrics hedgedReadMetricsOf(DFSClient client) {
    return client.getHedgedReadMetrics();
  }

  /** The pool that Hadoop's striped streams read in. */
  public static Executor stripedReadThreadsOf(DFSClient client) {
    return client.getStripedReadsThreadPool();
  }

  /** Throws if the stream or its file system is closed. */
  protected final void checkOpen() throws IOException {
    dfsClient.checkOpen();
    if (closed.get()) {
      throw new IOException("Stream closed");
    }
  }

  /** Adds to the statistics of the stream and of its file system. */
  protected final void countFetched(BlockReadStats stats, long millis) {
    EcmendVersions.updateReadStats(this, stats, millis);
  }

  /** Adds to the statistics of the stream. */
  protected final void countDecoding(long millis) {
    readStatistics.addErasureCodingDecodingTime(millis);
  }
}
