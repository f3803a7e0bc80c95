package io.ecmend.hadoop.client;

import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Collections;
import java.util.Iterator;
import java.util.function.Predicate;
import org.apache.hadoop.hdfs.BlockReader;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * One of Hadoop's block readers for each request, opened when its turn comes. So a client keeps its
 * short-circuit reads and its cached sockets, and pays nothing for a request that it never reads.
 */
final class ReaderConnection implements Connection {
  /** Opens a reader of one replica. */
  @FunctionalInterface
  interface Opener {
    BlockReader open(long offset, long length) throws IOException;
  }

  private final Opener opener;
  private final Predicate<BlockReader> verifies;
  private Iterator<Span> requests = Collections.emptyIterator();
  private @Nullable BlockReader reader;
  private @Nullable DataChecksum checksum;
  private long remaining;

  /** Takes whether a reader is meant to verify checksums. */
  ReaderConnection(Opener opener, Predicate<BlockReader> verifies) {
    this.opener = opener;
    this.verifies = verifies;
  }

  @Override
  public void request(Strides ranges) {
    requests = ranges.iterator();
  }

  @Override
  public BlockReadStats read(ByteBuffer target) throws IOException {
    BlockReader open = reader;
    if (open == null) {
      Span next = requests.next();
      open = opener.open(next.from(), next.length());
      reader = open;
      checksum = verifies.test(open) ? open.getDataChecksum() : null;
      remaining = next.length();
    }
    // A reader may hold the rest of its last checksum chunk, past the end of the request.
    int count =
        open.read(target.slice(target.position(), (int) Math.min(remaining, target.remaining())));
    if (count <= 0) {
      throw new EOFException("the replica ends " + remaining + " bytes early");
    }
    target.position(target.position() + count);
    remaining -= count;
    BlockReadStats stats =
        new BlockReadStats(count, open.isShortCircuit(), open.getNetworkDistance());
    if (remaining == 0) {
      close();
    }
    return stats;
  }

  @Override
  public @Nullable DataChecksum checksum() {
    return checksum;
  }

  @Override
  public void close() {
    IOUtils.closeStream(reader);
    reader = null;
  }
}
