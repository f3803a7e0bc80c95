package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.RangeRequest;
import io.ecmend.hadoop.transfer.RangeStatus;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.BlockMetadataHeader;
import org.apache.hadoop.hdfs.server.datanode.DataNodeFaultInjector;
import org.apache.hadoop.hdfs.server.datanode.ReplicaNotFoundException;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.LengthInputStream;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * A finalized replica's two files, open for one request. A replica in any other state, or with a
 * file that is missing or damaged, is left to Hadoop's own read, which knows whom to tell.
 */
final class OpenReplica implements AutoCloseable {
  /** Hadoop changes the size of larger chunks as it serves them. */
  private static final int LARGEST_CHUNK = 8 << 20;

  final long length;
  final FsVolumeSpi volume;
  final DataChecksum checksum;
  final SparseFile data;

  private final Deque<Closeable> open = new ArrayDeque<>();
  private final InputStream sums;
  private final @Nullable ChecksumWindows windows;

  /** The checksum that the stream stands before. */
  private long nextChunk;

  OpenReplica(DataNodeInternals node, RangeRequest request, RangeService service)
      throws IOException {
    FsDatasetSpi<?> dataset = node.dataNode.getFSDataset();
    ExtendedBlock block = stored(dataset, request);
    length = block.getNumBytes();
    DataNodeFaultInjector.get().throwTooManyOpenFiles();
    try {
      volume = dataset.getVolume(block);
      if (volume == null || volume.isTransientStorage() || !dataset.isValidBlock(block)) {
        throw new IOException("it is not finalized on a disk");
      }
      open.push(volume.obtainReference());
      LengthInputStream meta = dataset.getMetaDataInputStream(block);
      if (meta == null) {
        throw new IOException("it has no checksum file");
      }
      open.push(meta);
      sums = meta.getWrappedStream();
      Reading reading = new Reading(node, block, request, service.volume(volume), service.budget());
      windows =
          sums instanceof FileInputStream stream
              ? reading.checksums(stream, meta.getLength())
              : null;
      if (windows != null) {
        open.push(windows);
      }
      checksum = BlockMetadataHeader.readHeader(new DataInputStream(sums)).getChecksum();
      InputStream in = dataset.getBlockInputStream(block, 0);
      open.push(in);
      int chunk = checksum.getBytesPerChecksum();
      long sumsLength = (length + chunk - 1) / chunk * checksum.getChecksumSize();
      if (!(in instanceof FileInputStream file)
          || !(sums instanceof FileInputStream)
          || chunk > LARGEST_CHUNK
          || file.getChannel().size() < length
          || meta.getLength() < BlockMetadataHeader.getHeaderSize() + sumsLength) {
        throw new IOException("its files are unusual");
      }
      data = reading.data(file, chunk);
      open.push(data);
    } catch (IOException | RuntimeException e) {
      close();
      throw (Refusal) new Refusal(RangeStatus.USE_READ_BLOCK, e.toString()).initCause(e);
    }
  }

  private static ExtendedBlock stored(FsDatasetSpi<?> dataset, RangeRequest request)
      throws IOException {
    ExtendedBlock asked = request.block();
    Block stored = dataset.getStoredBlock(asked.getBlockPoolId(), asked.getBlockId());
    if (stored == null) {
      throw new ReplicaNotFoundException(asked);
    }
    ExtendedBlock block = new ExtendedBlock(asked.getBlockPoolId(), new Block(stored));
    if (block.getGenerationStamp() < asked.getGenerationStamp()) {
      throw new ReplicaNotFoundException("only the older " + block + " is here");
    }
    if (request.end() > block.getNumBytes() && dataset.isValidBlock(block)) {
      throw new IOException(block + " ends at " + block.getNumBytes() + ", not " + request.end());
    }
    if (request.end() > block.getNumBytes()) {
      throw new Refusal(RangeStatus.USE_READ_BLOCK, "it is still being written");
    }
    return block;
  }

  /** Reads the checksums of the chunks from this offset in the block on. */
  void readSums(long offset, byte[] into, int count) throws IOException {
    long chunk = offset / checksum.getBytesPerChecksum();
    if (count > 0) {
      long position = BlockMetadataHeader.getHeaderSize() + chunk * checksum.getChecksumSize();
      if (windows != null) {
        windows.reach(position);
      }
      if (chunk != nextChunk) {
        ((FileInputStream) sums).getChannel().position(position);
      }
      IOUtils.readFully(sums, into, 0, count);
      nextChunk = chunk + count / checksum.getChecksumSize();
    }
  }

  /** Of the block file and of the checksum file. */
  List<FileDescriptor> descriptors() throws IOException {
    return List.of(data.file.getFD(), ((FileInputStream) sums).getFD());
  }

  @Override
  public void close() {
    open.forEach(IOUtils::closeStream);
    open.clear();
  }
}
