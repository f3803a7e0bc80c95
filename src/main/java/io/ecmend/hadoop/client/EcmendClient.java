package io.ecmend.hadoop.client;

import io.ecmend.hadoop.stripe.Engine;
import java.io.IOException;
import java.net.URI;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.MD5MD5CRC32FileChecksum;
import org.apache.hadoop.fs.Options.ChecksumCombineMode;
import org.apache.hadoop.fs.PathIOException;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.EcmendInputStreamBase;
import org.apache.hadoop.hdfs.EcmendOutputStreamBase;
import org.apache.hadoop.hdfs.client.HdfsDataOutputStream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsPathHandle;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.io.IOUtils;

/** The client behind both file systems. It steps in only for files under ecmend's codecs. */
final class EcmendClient extends DFSClient {
  private final Configuration conf;

  EcmendClient(URI uri, Configuration conf, FileSystem.Statistics statistics) throws IOException {
    super(uri, conf, statistics);
    this.conf = conf;
  }

  @Override
  public DFSInputStream open(String src, int bufferSize, boolean verifyChecksum)
      throws IOException {
    return planned(super.open(src, bufferSize, verifyChecksum));
  }

  @Override
  public DFSInputStream open(HdfsPathHandle handle, int bufferSize, boolean verifyChecksum)
      throws IOException {
    return planned(super.open(handle, bufferSize, verifyChecksum));
  }

  /** Every way to create or append to a file through a file system ends here. */
  @Override
  public HdfsDataOutputStream createWrappedOutputStream(
      DFSOutputStream stock, FileSystem.Statistics statistics, long startPos) throws IOException {
    Optional<Engine> engine = EcmendOutputStreamBase.policyOf(stock).flatMap(this::engine);
    if (engine.isEmpty()) {
      return super.createWrappedOutputStream(stock, statistics, startPos);
    }
    DFSOutputStream stream = stock;
    try {
      // Refuses a policy that cannot work now, and not after a stripe has been written.
      engine.get().planner();
      if (!engine.get().codec().isMds()) {
        stream = GuardedOutputStream.replacing(stock, engine.get());
      }
      return super.createWrappedOutputStream(stream, statistics, startPos);
    } catch (IOException e) {
      IOUtils.closeStream(stream);
      throw e;
    }
  }

  @Override
  public FileChecksum getFileChecksumWithCombineMode(String src, long length) throws IOException {
    try {
      return super.getFileChecksumWithCombineMode(src, length);
    } catch (PathIOException e) {
      return checksumOfDegraded(src, length, getConf().getChecksumCombineMode(), e);
    }
  }

  @Override
  public MD5MD5CRC32FileChecksum getFileChecksum(String src, long length) throws IOException {
    try {
      return super.getFileChecksum(src, length);
    } catch (PathIOException e) {
      return (MD5MD5CRC32FileChecksum)
          checksumOfDegraded(src, length, ChecksumCombineMode.MD5MD5CRC, e);
    }
  }

  /**
   * Only Hadoop's file checksums call this. Stopping them here spares each DataNode of a degraded
   * group a rebuild that it would start and then refuse.
   */
  @Override
  protected LocatedBlocks getBlockLocations(String src, long length) throws IOException {
    LocatedBlocks located = super.getBlockLocations(src, length);
    if (isOurs(located) && DegradedChecksum.lacksData(located)) {
      throw new PathIOException(src, "data blocks are missing");
    }
    return located;
  }

  private boolean isOurs(LocatedBlocks located) {
    return Optional.ofNullable(located.getErasureCodingPolicy()).flatMap(this::engine).isPresent();
  }

  private FileChecksum checksumOfDegraded(
      String src, long length, ChecksumCombineMode mode, PathIOException stockFailure)
      throws IOException {
    LocatedBlocks located = super.getBlockLocations(src, length);
    if (!isOurs(located)) {
      throw stockFailure;
    }
    return new DegradedChecksum(this, src, located, mode).compute(length);
  }

  private Optional<Engine> engine(ErasureCodingPolicy policy) {
    return Engine.of(policy, conf);
  }

  private DFSInputStream planned(DFSInputStream stock) throws IOException {
    Optional<Engine> engine = EcmendInputStreamBase.policyOf(stock).flatMap(this::engine);
    if (engine.isEmpty()) {
      return stock;
    }
    try (stock) {
      return new PlannedInputStream(stock, engine.get());
    }
  }
}
