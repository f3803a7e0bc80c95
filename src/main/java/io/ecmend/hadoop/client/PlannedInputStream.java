package io.ecmend.hadoop.client;

import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Connection;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.GroupReader;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Suspects;
import io.ecmend.hadoop.stripe.Tally;
import io.ecmend.hadoop.stripe.Transport;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.BlockReader;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.DFSUtilClient.CorruptedBlocks;
import org.apache.hadoop.hdfs.EcmendInputStreamBase;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.InvalidEncryptionKeyException;
import org.apache.hadoop.hdfs.security.token.block.InvalidBlockTokenException;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.security.token.SecretManager.InvalidToken;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * Reads a file under one of ecmend's policies. It keeps Hadoop's handling of locations, position
 * and statistics, and replaces every way of reading.
 */
final class PlannedInputStream extends EcmendInputStreamBase {
  /** The least that a read fetches. Read-ahead grows from there only while reads adjoin. */
  private static final int FIRST_WINDOW = 4096;

  private static final int WINDOW_GROWTH = 4;

  private final Engine engine;
  private final Suspects suspects = new Suspects();
  private final Groups groups = new Groups();
  private final GroupCursor cursor = new GroupCursor(groups);

  /** The bytes from {@code runStart} to {@code runEnd} were loaded without a gap. */
  private long runStart;

  private long runEnd;

  private volatile @Nullable DataChecksum lastChecksum;

  PlannedInputStream(DFSInputStream opened, Engine engine) throws IOException {
    super(opened, engine.policy());
    this.engine = engine;
  }

  @Override
  public synchronized int read(byte[] buffer, int offset, int length) throws IOException {
    validatePositionedReadArgs(pos, buffer, offset, length);
    return read(ByteBuffer.wrap(buffer, offset, length));
  }

  @Override
  public synchronized int read(ByteBuffer target) throws IOException {
    if (!hasRoom(target)) {
      return 0;
    }
    long start = pos;
    long fileLength = getFileLength();
    while (target.hasRemaining() && pos < fileLength) {
      if (!cursor.holds(pos)) {
        try {
          loadWindow(target.remaining(), fileLength);
        } catch (IOException e) {
          if (pos == start) {
            throw e;
          }
          // The caller gets the bytes that were copied, and the error from the next read.
          break;
        }
      }
      pos += cursor.copy(pos, target);
    }
    return pos == start ? -1 : (int) (pos - start);
  }

  private void loadWindow(int asked, long fileLength) throws IOException {
    if (pos != runEnd) {
      runStart = pos;
    }
    long readAhead = (WINDOW_GROWTH - 1) * (pos - runStart);
    long end = Math.min(fileLength, pos + Math.max(asked, Math.max(FIRST_WINDOW, readAhead)));
    runEnd = cursor.load(pos, end, pos > runStart ? fileLength : end);
  }

  @Override
  public int read(long position, byte[] buffer, int offset, int length) throws IOException {
    validatePositionedReadArgs(position, buffer, offset, length);
    return read(position, ByteBuffer.wrap(buffer, offset, length));
  }

  @Override
  public int read(long position, ByteBuffer target) throws IOException {
    if (!hasRoom(target)) {
      return 0;
    }
    long fileLength = getFileLength();
    if (position < 0 || position >= fileLength) {
      return -1;
    }
    long end = Math.min(fileLength, position + target.remaining());
    ByteBuffer filling = target.duplicate();
    try (GroupCursor own = new GroupCursor(groups)) {
      for (long at = position; at < end; at += own.copy(at, filling)) {
        own.load(at, end, end);
      }
    }
    target.position(filling.position());
    return (int) (end - position);
  }

  private boolean hasRoom(ByteBuffer target) throws IOException {
    if (!target.hasRemaining()) {
      return false;
    }
    checkOpen();
    if (target.isReadOnly()) {
      throw new ReadOnlyBufferException();
    }
    return true;
  }

  /** A new checksum of the kind that the block last opened has. Something must have been read. */
  DataChecksum lastChecksum() {
    DataChecksum seen = Objects.requireNonNull(lastChecksum);
    return DataChecksum.newDataChecksum(seen.getChecksumType(), seen.getBytesPerChecksum());
  }

  /** Hadoop calls this to unbuffer, and when the caching strategy changes. */
  @Override
  protected synchronized void closeCurrentBlockReaders() {
    super.closeCurrentBlockReaders();
    cursor.close();
    runStart = runEnd;
  }

  @Override
  public synchronized void close() throws IOException {
    // Hadoop's close stops short if the file system was closed first.
    cursor.close();
    super.close();
  }

  private final class Groups implements GroupCursor.Source {
    @Override
    public GroupCursor.OpenGroup open(long position, boolean refresh) throws IOException {
      maybeRegisterBlockRefresh();
      if (refresh) {
        refreshLocations();
      }
      LocatedBlock located;
      boolean complete;
      synchronized (infoLock) {
        located = getBlockAt(position);
        complete =
            locatedBlocks.isLastBlockComplete()
                || !located.getBlock().equals(locatedBlocks.getLastLocatedBlock().getBlock());
      }
      BlockGroup group = BlockGroup.of(located, engine.policy(), complete);
      long start = located.getStartOffset();
      GroupCursor.OpenGroup open =
          new GroupCursor.OpenGroup(
              new GroupReader(engine, group, new Helpers(start), suspects), start);
      if (!open.contains(position)) {
        throw new IOException(src + " changed while being read: no block holds byte " + position);
      }
      return open;
    }

    @Override
    public void count(Tally tally) {
      if (tally.decoded()) {
        countDecoding(TimeUnit.NANOSECONDS.toMillis(tally.decodeNanos()));
        PolicyMetrics.of(engine.policy().getName())
            .readDegraded(engine.kernel().name(), tally.fetchedBytes(), tally.reedSolomonBytes());
      }
    }
  }

  /** Reaches one group's replicas through Hadoop's block readers, short-circuit ones included. */
  private final class Helpers implements Transport {
    private final long groupStart;

    Helpers(long groupStart) {
      this.groupStart = groupStart;
    }

    @Override
    public Connection connect(Replica replica) {
      return new ReaderConnection((offset, length) -> open(replica, offset, length));
    }

    private BlockReader open(Replica replica, long offset, long length) throws IOException {
      try {
        return openWithCachedToken(replica, offset, length);
      } catch (InvalidEncryptionKeyException | InvalidBlockTokenException | InvalidToken e) {
        dfsClient.clearDataEncryptionKey();
        refreshLocations();
        return openWithCachedToken(replica, offset, length);
      }
    }

    private BlockReader openWithCachedToken(Replica replica, long offset, long length)
        throws IOException {
      LocatedStripedBlock group = (LocatedStripedBlock) getBlockAt(groupStart);
      DatanodeInfo node = replica.node();
      for (int i = 0; i < group.getLocations().length; i++) {
        if (group.getBlockIndices()[i] == replica.index() && node.equals(group.getLocations()[i])) {
          LocatedBlock block = new LocatedBlock(replica.block(), new DatanodeInfo[] {node});
          block.setBlockToken(group.getBlockTokens()[i]);
          InetSocketAddress address =
              NetUtils.createSocketAddr(
                  node.getXferAddr(dfsClient.getConf().isConnectToDnViaHostname()));
          BlockReader reader =
              getBlockReader(block, offset, length, address, group.getStorageTypes()[i], node);
          lastChecksum = reader.getDataChecksum();
          return reader;
        }
      }
      throw new IOException("the NameNode no longer lists " + replica);
    }

    @Override
    public Executor executor() {
      return getStripedReadsThreadPool();
    }

    @Override
    public long patienceMillis() {
      return 0;
    }

    @Override
    public void served(Replica replica, BlockReadStats stats, long millis) {
      countFetched(stats, millis);
    }

    @Override
    public void reportCorrupt(Replica replica) {
      CorruptedBlocks corrupt = new CorruptedBlocks();
      corrupt.addCorruptedBlock(replica.block(), replica.node());
      reportCheckSumFailure(corrupt, 1, /* isStriped= */ true);
    }
  }
}
