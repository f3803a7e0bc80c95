package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.fetch.Strides;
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

  /** The checksums before those that are wanted are read too, if that is quicker than a seek. */
  private static final long NEAR_THE_HEADER = 256 << 10;

  /** Comes before the header is read. Returns null where Linux is to read the file as it likes. */
  @Nullable ChecksumWindows checksums(FileInputStream file, long length) throws IOException {
    if (volume.kind == DiskKind.SSD
        || request.end() - request.ranges().span(0).from() < SHORT_REQUEST) {
      return null;
    }
    Prefetch prefetch =
        FileAdvice.isAvailable()
            ? new AdvisedPrefetch(file.getFD())
            : new ThreadedPrefetch(Paths.get(paths().getMetaPath()), budget, volume.threads);
    // A repair soon asks for the rest of the block. A client gets about the checksums that it
    // needs.
    double sumsForEachByte = (double) length / block.getNumBytes();
    long from = (long) (sumsForEachByte * request.ranges().span(0).from());
    long to = isFromDataNode() ? length : (long) (sumsForEachByte * request.end()) + 1;
    ChecksumWindows windows = new ChecksumWindows(prefetch, Math.min(length, to));
    if (from < NEAR_THE_HEADER) {
      windows.reach(0);
    }
    return windows;
  }

  SparseFile data(FileInputStream file, int chunk) throws IOException {
    Extents extents = new Extents(expected(), volume.gap, chunk, block.getNumBytes());
    if (volume.kind == DiskKind.SSD) {
      return FileAdvice.isAvailable()
          ? new AdvisedFile(file, extents, node.dropsCacheBehind())
          : new DirectFile(file, paths().getBlockPath(), extents, budget);
    }
    Prefetch prefetch;
    if (FileAdvice.isAvailable()) {
      FileAdvice.readNothingAhead(file.getFD());
      prefetch = new AdvisedPrefetch(file.getFD());
    } else {
      prefetch = new ThreadedPrefetch(Paths.get(paths().getBlockPath()), budget, volume.threads);
    }
    // A DataNode reads all that it asks for. A client may close its stream at any point.
    long first = isFromDataNode() ? volume.batch() : Volume.HADOOPS_BATCH;
    return new BatchedFile(file, extents, prefetch, volume, first, node.dropsCacheBehind());
  }

  /**
   * A repair asks for its first stripe alone, and for the same of all others once every helper has
   * answered. Starting on those now saves a hard disk one visit.
   */
  private Strides expected() {
    Strides asked = request.ranges();
    boolean firstStripe = isFromDataNode() && asked.times() == 1 && request.end() <= asked.stride();
    boolean lasts = FileAdvice.isAvailable() && !node.dropsCacheBehind();
    if (volume.kind != DiskKind.HDD || !firstStripe || !lasts) {
      return asked;
    }
    long cells = block.getNumBytes() / asked.stride();
    long most = RangeRequest.MAX_RANGES / asked.spans().size();
    return new Strides(asked.spans(), asked.stride(), (int) Math.max(1, Math.min(cells, most)));
  }

  private boolean isFromDataNode() {
    return request.clientName().isEmpty();
  }

  private BlockLocalPathInfo paths() throws IOException {
    return node.dataNode.getFSDataset().getBlockLocalPathInfo(block);
  }
}
