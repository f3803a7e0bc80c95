package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.health.Failures;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * Reads ranges of one replica. Those that later reads will want are requested with the first, so
 * that the helper never waits. One thread at a time.
 */
final class HelperStream implements AutoCloseable {
  /** Told of every piece that arrives. It may end the read by throwing. */
  interface Progress {
    void heard(BlockReadStats piece, int unverified) throws IOException;
  }

  final boolean sparse;

  private final Transport transport;
  private final Replica replica;
  private final int cellSize;
  private @Nullable Connection connection;

  /** Requested of the connection, and not yet read. */
  private @Nullable Strides outstanding;

  HelperStream(Transport transport, Replica replica, int cellSize, boolean sparse) {
    this.transport = transport;
    this.replica = replica;
    this.cellSize = cellSize;
    this.sparse = sparse;
  }

  /**
   * Fills the targets, and returns the kind of checksum that they came with.
   *
   * @param targets parts of one cell, by the offset in the block at which each starts
   */
  @Nullable DataChecksum read(
      NavigableMap<Long, ByteBuffer> targets, Outlook outlook, Progress progress)
      throws IOException {
    boolean reused = connection != null;
    boolean renewed = false;
    while (true) {
      try {
        return receive(targets, outlook, progress);
      } catch (IOException e) {
        close();
        if (Failures.needsCredentials(e) && !renewed) {
          transport.renewCredentials();
          renewed = true;
        } else if (reused && Failures.mayPass(e) && !Thread.currentThread().isInterrupted()) {
          // A DataNode drops a connection whose reader has paused for long. That is no lost block.
          reused = false;
        } else {
          throw e;
        }
      }
    }
  }

  private @Nullable DataChecksum receive(
      NavigableMap<Long, ByteBuffer> targets, Outlook outlook, Progress progress)
      throws IOException {
    List<Span> wanted = new ArrayList<>();
    targets.forEach(
        (offset, target) -> {
          if (target.hasRemaining()) {
            wanted.add(new Span(offset + target.position(), offset + target.limit()));
          }
        });
    if (outstanding != null && !outstanding.beginsWith(wanted)) {
      close();
    }
    Connection open = connection == null ? transport.connect(replica, sparse) : connection;
    connection = open;
    Strides coming = outstanding;
    if (coming == null) {
      boolean resumed = targets.firstEntry().getValue().position() > 0;
      coming =
          (resumed && outlook.times() > 1 ? Outlook.NOTHING : outlook).request(wanted, cellSize);
      open.request(coming);
    }
    for (ByteBuffer target : targets.values()) {
      while (target.hasRemaining()) {
        progress.heard(open.read(target), open.unverified());
      }
    }
    outstanding = coming.without(wanted);
    return open.checksum();
  }

  /** Whether the helper is sending what no read has taken yet. */
  boolean isAhead() {
    return outstanding != null;
  }

  /** Whether that is one long range, whose next byte lies between these offsets, both included. */
  boolean readsOnWithin(long from, long to) {
    long next = outstanding != null && outstanding.count() == 1 ? outstanding.span(0).from() : -1;
    return !sparse && from <= next && next <= to;
  }

  @Override
  public void close() {
    if (connection != null) {
      connection.close();
      connection = null;
    }
    outstanding = null;
  }
}
