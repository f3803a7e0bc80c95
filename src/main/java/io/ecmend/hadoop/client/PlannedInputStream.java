package io.ecmend.hadoop.client;

import io.ecmend.hadoop.client.FileLocations.Listed;
import io.ecmend.hadoop.client.GroupCursor.Wish;
import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.GroupReader;
import io.ecmend.hadoop.fetch.Tally;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.health.Backoff;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ChecksumFile;
import io.ecmend.hadoop.transfer.ClientDialer;
import io.ecmend.hadoop.transfer.RangeConnection;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.BlockReader;
import org.apache.hadoop.hdfs.DFSUtilClient.CorruptedBlocks;
import org.apache.hadoop.hdfs.EcmendInputStreamBase;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * Reads a file under one of ecmend's policies. It keeps Hadoop's handling of position and
 * statistics, and replaces its locations and every way of reading.
 */
public final class PlannedInputStream extends EcmendInputStreamBase {
  private final Engine engine;
  private final Configuration conf;
  private final SharedByStreams shared;
  private final FileLocations locations;
  private final History history;
  private final Groups groups = new Groups();
  private final GroupCursor cursor;
  private final ReadAhead readAhead;

  /** As at the open. Hadoop would take it anew from whatever file has the path by then. */
  private final long openedLength;

  private @Nullable ExtendedBlock currentGroup;

  /** Reads the file whose groups these are, and no other. */
  PlannedInputStream(
      EcmendClient client, String src, boolean verifyChecksum, LocatedBlocks located, Engine engine)
      throws IOException {
    super(client, src, verifyChecksum, located);
    this.engine = engine;
    conf = client.conf();
    shared = client.shared();
    history = shared.history.forStream();
    openedLength = super.getFileLength();
    locations = new FileLocations(client, src, located, shared);
    cursor = new GroupCursor(locations, groups, shared.memory);
    readAhead = new ReadAhead(engine.policy().getCellSize(), engine.policy().getNumDataUnits());
  }

  @Override
  public long getFileLength() {
    return openedLength;
  }

  @Override
  public synchronized @Nullable ExtendedBlock getCurrentBlock() {
    return currentGroup;
  }

  @Override
  public List<LocatedBlock> getAllBlocks() throws IOException {
    List<LocatedBlock> blocks = new ArrayList<>();
    for (long at = 0; at < openedLength; ) {
      Listed listed = locations.at(at);
      blocks.add(listed.located);
      at = listed.end();
    }
    return blocks;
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
    currentGroup = locations.at(pos).located.getBlock();
    long end = readAhead.windowEnd(pos, asked, fileLength);
    long continuesTo = readAhead.isSequential(pos) ? fileLength : end;
    readAhead.loaded(pos, cursor.load(new Wish(pos, pos + asked, end, continuesTo)));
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
    try (GroupCursor own = new GroupCursor(locations, groups, shared.memory)) {
      for (long at = position; at < end; at += own.copy(at, filling)) {
        own.load(new Wish(at, end, end, end));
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

  History history() {
    return history;
  }

  /** A way to the DataNodes of the group that starts here. */
  ClientDialer dialerAt(long groupStart) {
    return new ClientDialer(dfsClient, conf, () -> locations.at(groupStart).located);
  }

  /** A new checksum of the kind that the group at this position was written with. */
  DataChecksum checksumAt(long position) throws IOException {
    try (GroupReader reader = groups.reader(locations.at(position))) {
      return reader.checksum();
    }
  }

  /** Hadoop calls this to unbuffer, and when the caching strategy changes. */
  @Override
  protected synchronized void closeCurrentBlockReaders() {
    super.closeCurrentBlockReaders();
    cursor.close();
    readAhead.reset();
  }

  @Override
  public synchronized void close() throws IOException {
    // Hadoop's close stops short if the file system was closed first.
    cursor.close();
    super.close();
  }

  private final class Groups implements GroupCursor.Source {
    @Override
    public GroupReader reader(Listed listed) {
      if (dfsClient.getClientContext().isDeadNodeDetectionEnabled()) {
        listed.group.replicas().stream()
            .filter(replica -> dfsClient.isDeadNode(PlannedInputStream.this, replica.node()))
            .forEach(history::spare);
      }
      return new GroupReader(engine, listed.group, new Helpers(listed.start), history);
    }

    @Override
    public Backoff backoff() {
      return new Backoff(conf);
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

  /**
   * Reaches one group's replicas through Hadoop's block readers, short-circuit ones included, and
   * through the range service for what is fetched only to decode from.
   */
  private final class Helpers implements Transport {
    private final long groupStart;
    private final ClientDialer dialer;

    Helpers(long groupStart) {
      this.groupStart = groupStart;
      dialer = dialerAt(groupStart);
    }

    @Override
    public Connection connect(Replica replica, boolean sparse) {
      Supplier<Connection> readers =
          () -> new ReaderConnection((from, count) -> open(replica, from, count), this::verifies);
      return sparse && verifyChecksum
          ? RangeConnection.to(dialer, replica, readers)
          : readers.get();
    }

    /** A local reader that is told to skip checksums may say that the replica has none. */
    private boolean verifies(BlockReader reader) {
      return verifyChecksum
          && !(reader.isShortCircuit()
              && dfsClient.getConf().getShortCircuitConf().isSkipShortCircuitChecksums());
    }

    private BlockReader open(Replica replica, long offset, long count) throws IOException {
      LocatedStripedBlock group = dialer.listing().get();
      int place = ClientDialer.placeOf(replica, group);
      LocatedBlock block = new LocatedBlock(replica.block(), new DatanodeInfo[] {replica.node()});
      block.setBlockToken(group.getBlockTokens()[place]);
      StorageType storage = group.getStorageTypes()[place];
      return getBlockReader(block, offset, count, dialer.address(replica), storage, replica.node());
    }

    @Override
    public DataChecksum storedChecksum(Replica replica) throws IOException {
      return ChecksumFile.kind(dialer, replica);
    }

    @Override
    public void renewCredentials() throws IOException {
      dfsClient.clearDataEncryptionKey();
      locations.refresh(groupStart);
    }

    @Override
    public List<Replica> relocate(List<Replica> known) throws IOException {
      return locations.doubtedAt(groupStart).group.replicas();
    }

    @Override
    public Executor executor() {
      return shared.threads;
    }

    @Override
    public Patience patience() {
      return shared.patience;
    }

    @Override
    public boolean socketsEndPatience() {
      return shared.patience.hedge() == 0;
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
