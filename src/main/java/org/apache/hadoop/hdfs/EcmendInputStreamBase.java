package org.apache.hadoop.hdfs;

import java.io.IOException;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.jspecify.annotations.NullMarked;

/** Internal to ecmend. Opens the package-private parts of the striped stream to a subclass. */
@NullMarked
public abstract class EcmendInputStreamBase extends DFSStripedInputStream {
  /** Takes the file and the block locations from a stock stream that was just opened. */
  protected EcmendInputStreamBase(DFSInputStream opened, ErasureCodingPolicy policy)
      throws IOException {
    super(opened.dfsClient, opened.src, opened.verifyChecksum, policy, opened.getLocatedBlocks());
  }

  /** The policy of the file that a stream reads; empty if the file is replicated. */
  public static Optional<ErasureCodingPolicy> policyOf(DFSInputStream stream) {
    return Optional.ofNullable(stream.getLocatedBlocks().getErasureCodingPolicy());
  }

  /** Asks the NameNode for locations and tokens again. Throws if the file has been replaced. */
  protected final void refreshLocations() throws IOException {
    openInfo(true);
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
    updateReadStats(stats, millis);
  }

  /** Adds to the statistics of the stream. */
  protected final void countDecoding(long millis) {
    readStatistics.addErasureCodingDecodingTime(millis);
  }
}
