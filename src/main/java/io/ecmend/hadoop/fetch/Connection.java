package io.ecmend.hadoop.fetch;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * A way to one replica. It gives the bytes of the requested ranges one after another, verified
 * against the checksums that came with them. For one thread at a time, and of no use after an
 * exception.
 */
public interface Connection extends AutoCloseable {
  /** Names the next ranges, once all earlier ones have been read. */
  void request(Strides ranges) throws IOException;

  /**
   * Waits to hear from the helper, and reads no byte past the end of a range. Says how many, and
   * how. That may be none, if what arrived cannot be verified yet.
   */
  BlockReadStats read(ByteBuffer target) throws IOException;

  /** How many bytes have arrived that cannot be verified yet, if that can be many. */
  default int unverified() {
    return 0;
  }

  /**
   * The kind of checksum that came with the last bytes; null if the user has asked to skip them.
   */
  @Nullable DataChecksum checksum();

  @Override
  void close();
}
