package io.ecmend.hadoop.stripe;

import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.NavigableMap;
import java.util.function.Consumer;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.apache.hadoop.thirdparty.com.google.common.collect.RangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.TreeRangeSet;
import org.jspecify.annotations.Nullable;

/**
 * Reads ranges of one replica. Adjoining ranges are one request, and ranges that a later read is
 * expected to want are requested early, so that the helper never waits. One thread at a time.
 */
final class HelperStream implements AutoCloseable {
  private final Transport transport;
  private final Replica replica;

  /** Requested of the connection, and not yet read. */
  private final RangeSet<Long> outstanding = TreeRangeSet.create();

  private @Nullable Connection connection;

  HelperStream(Transport transport, Replica replica) {
    this.transport = transport;
    this.replica = replica;
  }

  /**
   * Fills the targets.
   *
   * @param targets by the offset in the block at which each starts
   * @param expected what later calls will probably want
   * @param progress told of every piece that arrives
   */
  void read(
      NavigableMap<Long, ByteBuffer> targets,
      RangeSet<Long> expected,
      Consumer<BlockReadStats> progress)
      throws IOException {
    if (connection != null) {
      try {
        receive(targets, expected, progress);
        return;
      } catch (ChecksumException | SocketTimeoutException e) {
        throw e;
      } catch (IOException e) {
        // A DataNode drops a connection whose reader has paused for long. That is no lost block.
        if (Thread.currentThread().isInterrupted()) {
          throw e;
        }
        close();
      }
    }
    receive(targets, expected, progress);
  }

  private void receive(
      NavigableMap<Long, ByteBuffer> targets,
      RangeSet<Long> expected,
      Consumer<BlockReadStats> progress)
      throws IOException {
    RangeSet<Long> wanted = TreeRangeSet.create();
    targets.forEach(
        (offset, target) ->
            wanted.add(Range.closedOpen(offset + target.position(), offset + target.limit())));
    if (wanted.isEmpty()) {
      return;
    }
    if (!comesNext(wanted)) {
      close();
    }
    Connection open = connection == null ? transport.connect(replica) : connection;
    connection = open;
    RangeSet<Long> ahead = TreeRangeSet.create(wanted);
    ahead.addAll(expected);
    for (Range<Long> range : ahead.subRangeSet(Range.atLeast(requestedTo())).asRanges()) {
      open.request(range.lowerEndpoint(), range.upperEndpoint() - range.lowerEndpoint());
      outstanding.add(range);
    }
    for (ByteBuffer target : targets.values()) {
      while (target.hasRemaining()) {
        progress.accept(open.read(target));
      }
    }
    outstanding.removeAll(wanted);
  }

  /** Whether the bytes on their way are the wanted ones, as far as both reach. */
  private boolean comesNext(RangeSet<Long> wanted) {
    RangeSet<Long> coming = outstanding.subRangeSet(Range.lessThan(wanted.span().upperEndpoint()));
    return coming.equals(wanted.subRangeSet(Range.lessThan(requestedTo())));
  }

  private long requestedTo() {
    return outstanding.isEmpty() ? 0 : outstanding.span().upperEndpoint();
  }

  @Override
  public void close() {
    if (connection != null) {
      connection.close();
      connection = null;
    }
    outstanding.clear();
  }
}
