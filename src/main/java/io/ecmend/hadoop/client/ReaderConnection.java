package io.ecmend.hadoop.client;

import io.ecmend.hadoop.stripe.Connection;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import org.apache.hadoop.hdfs.BlockReader;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.io.IOUtils;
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

  private record Span(long offset, long length) {}

  private final Opener opener;
  private final Deque<Span> requests = new ArrayDeque<>();
  private @Nullable BlockReader reader;
  private long remaining;

  ReaderConnection(Opener opener) {
    this.opener = opener;
  }

  @Override
  public void request(long offset, long length) {
    requests.addLast(new Span(offset, length));
  }

  @Override
  public BlockReadStats read(ByteBuffer target) throws IOException {
    BlockReader open = reader;
    if (open == null) {
      Span next = requests.removeFirst();
      open = opener.open(next.offset(), next.length());
      reader = open;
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
  public void close() {
    IOUtils.closeStream(reader);
    reader = null;
  }
}
