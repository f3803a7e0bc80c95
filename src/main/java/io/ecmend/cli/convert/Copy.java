package io.ecmend.cli.convert;

import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.verify.FileCheck;
import io.ecmend.cli.verify.GroupReport;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.zip.CRC32C;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.BlockStoragePolicy;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;
import org.apache.hadoop.hdfs.protocol.HdfsPathHandle;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;

/** Writes a file's bytes to a new one under the target, and checks that one as it is stored. */
final class Copy {
  private static final int BUFFER = 1 << 20;

  /** A file closes once the NameNode has heard of enough blocks, and the rest report soon after. */
  private static final long REPORTS_MILLIS = 10_000;

  private final DistributedFileSystem fs;
  private final DFSClient client;
  private final Target target;
  private final HdfsFileStatus original;
  private final String path;
  private final Meter meter;
  private long copyId;
  private long checksum;

  Copy(DistributedFileSystem fs, Target target, HdfsFileStatus original, String path, Meter meter) {
    this.fs = fs;
    this.client = fs.getClient();
    this.target = target;
    this.original = original;
    this.path = path;
    this.meter = meter;
  }

  void write(String source) throws IOException {
    DFSOutputStream created =
        client.create(
            path,
            FsPermission.createImmutable((short) 0600),
            target.policy() == null
                ? EnumSet.of(CreateFlag.CREATE, CreateFlag.SHOULD_REPLICATE)
                : EnumSet.of(CreateFlag.CREATE),
            /* createParent= */ false,
            fs.getDefaultReplication(),
            target.blockSize(original.getBlockSize()),
            null,
            BUFFER,
            null,
            null,
            target.policy() == null ? null : target.policyName(),
            null);
    copyId = created.getFileId();
    try (OutputStream out = client.createWrappedOutputStream(created, null)) {
      keepStoragePolicy();
      checksum = read(source, original.getFileId(), out, /* counts= */ true);
    }
  }

  private void keepStoragePolicy() throws IOException {
    HdfsFileStatus copy = client.getFileInfo(path);
    if (copy != null && copy.getStoragePolicy() != original.getStoragePolicy()) {
      for (BlockStoragePolicy policy : client.getStoragePolicies()) {
        if (policy.getId() == original.getStoragePolicy()) {
          client.setStoragePolicy(path, policy.getName());
        }
      }
    }
  }

  /** By a handle, which leaves the access time alone, and locates all blocks of that very file. */
  private long read(String from, long id, OutputStream out, boolean counts) throws IOException {
    CRC32C crc = new CRC32C();
    long length = 0;
    HdfsPathHandle handle = new HdfsPathHandle(from, Optional.of(id), Optional.empty());
    try (InputStream in = client.createWrappedInputStream(client.open(handle, BUFFER, true))) {
      byte[] buffer = new byte[(int) Math.min(BUFFER, original.getLen() + 1)];
      for (int count; (count = in.read(buffer)) >= 0; length += count) {
        crc.update(buffer, 0, count);
        out.write(buffer, 0, count);
        meter.advance(counts ? count : 0);
        meter.throttle(count);
        if (Thread.currentThread().isInterrupted()) {
          throw new InterruptedIOException("interrupted");
        }
      }
    }
    if (length != original.getLen()) {
      throw new IOException("read " + length + " of its " + original.getLen() + " bytes");
    }
    return crc.getValue();
  }

  /** Throws unless the copy has every block, the right parity, and the bytes that were read. */
  void check(FileCheck parity) throws IOException, InterruptedException {
    long deadline = System.nanoTime() + REPORTS_MILLIS * 1_000_000;
    while (!isWhole()) {
      if (System.nanoTime() - deadline > 0) {
        throw new IOException(
            "its copy lacks some blocks: too few DataNodes could take them under " + target.name());
      }
      Thread.sleep(20);
    }
    ErasureCodingPolicy policy = target.policy();
    if (policy != null && Policies.codec(policy.getCodecName()).isPresent()) {
      List<GroupReport> faults = parity.faultsOf(fs, new Path(null, null, path), meter);
      if (!faults.isEmpty()) {
        throw new IOException("its copy is faulty: " + String.join("; ", faults.get(0).lines()));
      }
    }
    if (read(path, copyId, OutputStream.nullOutputStream(), /* counts= */ false) != checksum) {
      throw new IOException("its copy reads back other bytes");
    }
  }

  private boolean isWhole() throws IOException {
    LocatedBlocks located = Hdfs.locate(fs, new Path(null, null, path));
    for (LocatedBlock block : located.getLocatedBlocks()) {
      if (target.policy() == null
          ? block.getLocations().length < fs.getDefaultReplication()
          : !Hdfs.missingBlocks(Hdfs.group(block, located.getErasureCodingPolicy())).isEmpty()) {
        return false;
      }
    }
    return true;
  }
}
