package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.transfer.RangeRequest;
import io.ecmend.kernel.FileAdvice;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Paths;
import org.apache.hadoop.hdfs.protocol.BlockLocalPathInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.jspecify.annotations.Nullable;

/** Chooses how one request reads a replica's files: by the disk, and by the native library. */
record Reading(
    DataNodeInternals node,
    ExtendedBlock block,
    RangeRequest request,
    Volume volume,
    Budget budget) {
  /** A request that reaches less far needs a page or two of checksums, and not the whole file. */
  private static final long SHORT_REQUEST = 128 << 10;

  /** Comes before the header is read. Returns null where Linux is to read the file as it likes. */
  @Nullable ChecksumWindows checksums(FileInputStream file, long length) throws IOException {
    if (volume.kind == DiskKind.SSD
        || request.end() - request.ranges().span(0).from() < SHORT_REQUEST) {
      return null;
    }
    Prefetch prefetch =
        FileAdvice.isAvailable()
            ? new AdvisedPrefetch(file.getFD(), /* dropsBehind= */ false)
            : new ThreadedPrefetch(Paths.get(paths().getMetaPath()), budget);
    ChecksumWindows windows = new ChecksumWindows(prefetch, length);
    windows.reach(0);
    return windows;
  }

  SparseFile data(FileInputStream file, int chunk) throws IOException {
    Extents extents = new Extents(request.ranges(), volume.gap, chunk, block.getNumBytes());
    if (volume.kind == DiskKind.SSD) {
      return FileAdvice.isAvailable()
          ? new AdvisedFile(file, extents, node.dropsCacheBehind())
          : new DirectFile(file, paths().getBlockPath(), extents, budget);
    }
    Prefetch prefetch;
    if (FileAdvice.isAvailable()) {
      FileAdvice.readNothingAhead(file.getFD());
      prefetch = new AdvisedPrefetch(file.getFD(), node.dropsCacheBehind());
    } else {
      prefetch = new ThreadedPrefetch(Paths.get(paths().getBlockPath()), budget);
    }
    // A DataNode reads all that it asks for. A client may close its stream at any point.
    long first = request.clientName().isEmpty() ? volume.batch() : Volume.HADOOPS_BATCH;
    return new BatchedFile(file, extents, prefetch, volume, first);
  }

  private BlockLocalPathInfo paths() throws IOException {
    return node.dataNode.getFSDataset().getBlockLocalPathInfo(block);
  }
}
