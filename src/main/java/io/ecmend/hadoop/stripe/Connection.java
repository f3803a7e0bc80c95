package io.ecmend.hadoop.stripe;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;

/**
 * A way to one replica. It gives the bytes of the requested ranges one after another, with their
 * checksums verified. For one thread at a time, and of no use after an exception.
 */
public interface Connection extends AutoCloseable {
  /** Adds a range. It may be asked of the helper at once, or only when its turn comes. */
  void request(long offset, long length) throws IOException;

  /**
   * Waits to hear from the helper, and reads no byte past the end of a request. Says how many, and
   * how. That may be none, if what arrived cannot be verified yet.
   */
  BlockReadStats read(ByteBuffer target) throws IOException;

  @Override
  void close();
}
