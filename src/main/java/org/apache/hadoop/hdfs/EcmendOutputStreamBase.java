package org.apache.hadoop.hdfs;

import java.io.IOException;
import java.lang.reflect.Field;
import java.util.BitSet;
import java.util.EnumSet;
import java.util.Optional;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/**
 * Internal to ecmend. A striped output stream that tells a subclass which blocks of each group were
 * lost in writing, and fails for good if the subclass objects.
 *
 * <p>Hadoop builds its stream where no subclass can reach, so this one takes the place of a stock
 * stream that has written nothing yet.
 */
@NullMarked
public abstract class EcmendOutputStreamBase extends DFSStripedOutputStream {
  private final int blocks;
  private final long groupSize;
  private BitSet lostAtClose = new BitSet();
  private @Nullable IOException objection;

  /** Copies the settings of the stock stream. Nothing runs before {@link #replace}. */
  protected EcmendOutputStreamBase(DFSOutputStream stock, ErasureCodingPolicy policy)
      throws IOException {
    super(
        stock.dfsClient,
        stock.src,
        stock.getStreamer().stat,
        EnumSet.noneOf(CreateFlag.class),
        stock.getStreamer().progress,
        stock.getStreamer().checksum4WriteBlock,
        favoredNodes(stock));
    blocks = policy.getNumDataUnits() + policy.getNumParityUnits();
    groupSize = blockSize * policy.getNumDataUnits();
  }

  /** The policy of the file that a stream writes; empty if the file is replicated. */
  public static Optional<ErasureCodingPolicy> policyOf(DFSOutputStream stream) {
    return Optional.ofNullable(stream.getStreamer().stat.getErasureCodingPolicy());
  }

  /** The path of the file that a stream writes. */
  public static String pathOf(DFSOutputStream stream) {
    return stream.src;
  }

  /** The block size of the file that a stream writes. */
  public static long blockSizeOf(DFSOutputStream stream) {
    return stream.blockSize;
  }

  /** Throws if the group would be unreadable without these blocks. */
  protected abstract void checkWritten(ExtendedBlock group, BitSet lostBlocks) throws IOException;

  /** Stops the stock stream, takes over its lease, and starts. */
  protected final void replace(DFSOutputStream stock) throws IOException {
    initialFileSize = stock.initialFileSize;
    shouldSyncBlock = stock.shouldSyncBlock;
    getAddBlockFlags().addAll(stock.getAddBlockFlags());
    try {
      Field lastGroup = privateField("prevBlockGroup4Append");
      lastGroup.set(this, lastGroup.get(stock));
    } catch (ReflectiveOperationException e) {
      throw unknownHadoop(e);
    }
    // The client stops renewing leases the moment that it has no file open.
    Object placeholder = EcmendVersions.unusedLeaseKey();
    EcmendVersions.putFileBeingWritten(dfsClient, placeholder, this);
    try {
      stock.closeThreads(true);
      EcmendVersions.putFileBeingWritten(dfsClient, EcmendVersions.leaseKey(this), this);
    } finally {
      EcmendVersions.endFileLease(dfsClient, placeholder);
    }
    start();
  }

  private static String @Nullable [] favoredNodes(DFSOutputStream stock) throws IOException {
    try {
      return (String[]) privateField("favoredNodes").get(stock);
    } catch (ReflectiveOperationException e) {
      throw unknownHadoop(e);
    }
  }

  private static Field privateField(String name) {
    return EcmendVersions.field(DFSStripedOutputStream.class, name);
  }

  private static IOException unknownHadoop(ReflectiveOperationException cause) {
    return new IOException("ecmend cannot guard this write: Hadoop's internals differ", cause);
  }

  /**
   * The first chunk of a group makes Hadoop finish the last one and replace its failed streamers.
   */
  @Override
  protected final synchronized void writeChunk(
      byte[] bytes, int offset, int length, byte[] checksum, int checksumOffset, int checksumLength)
      throws IOException {
    rethrowObjection();
    ExtendedBlock group = getBlock();
    if (group == null || group.getNumBytes() < groupSize) {
      super.writeChunk(bytes, offset, length, checksum, checksumOffset, checksumLength);
      return;
    }
    StripedDataStreamer[] before = new StripedDataStreamer[blocks];
    for (int i = 0; i < blocks; i++) {
      before[i] = getStripedDataStreamer(i);
    }
    try {
      super.writeChunk(bytes, offset, length, checksum, checksumOffset, checksumLength);
    } finally {
      BitSet lost = new BitSet();
      for (int i = 0; i < blocks; i++) {
        lost.set(i, !getStripedDataStreamer(i).equals(before[i]));
      }
      check(group, lost);
    }
    rethrowObjection();
  }

  /** The last moment at which a streamer's health says whether its block was written. */
  @Override
  protected final void closeThreads(boolean force) throws IOException {
    BitSet lost = new BitSet();
    for (int i = 0; i < blocks; i++) {
      lost.set(i, !getStripedDataStreamer(i).isHealthy());
    }
    lostAtClose = lost;
    super.closeThreads(force);
  }

  @Override
  protected final void completeFile(@Nullable ExtendedBlock last) throws IOException {
    if (last != null) {
      check(last, lostAtClose);
    }
    rethrowObjection();
    super.completeFile(last);
  }

  private void check(ExtendedBlock group, BitSet lost) {
    try {
      checkWritten(group, lost);
    } catch (IOException e) {
      objection = objection == null ? e : objection;
    }
  }

  private void rethrowObjection() throws IOException {
    if (objection != null) {
      throw new IOException(objection.getMessage(), objection);
    }
  }
}
