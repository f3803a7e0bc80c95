package io.ecmend.cli.convert;

import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Inode;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.verify.FileCheck;
import io.ecmend.cli.verify.GroupReport;
import io.ecmend.hadoop.client.EcmendClient;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.util.EnumSet;
import java.util.List;
import java.util.zip.CRC32;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;

/** Writes a file's bytes to a new one under the target, and checks that one as it is stored. */
final class Copy {
  private static final int BUFFER = 1 << 20;

  /** A file closes once the NameNode has heard of enough blocks, and the rest report soon after. */
  private static final long REPORTS_MILLIS = 10_000;

  private final Site site;
  private final DFSClient client;
  private final Wishes wishes;
  private final HdfsLocatedFileStatus original;
  private final Meter meter;
  private long checksum;
  private boolean begun;

  Copy(Site site, Wishes wishes, HdfsLocatedFileStatus original, Meter meter) {
    this.site = site;
    this.client = site.fs.getClient();
    this.wishes = wishes;
    this.original = original;
    this.meter = meter;
  }

  /**
   * Makes the file, and returns once each of its blocks is synced to its disk.
   *
   * @param storage its storage policy; 0 to take its directory's
   */
  Inode write(String path, FsPermission permission, byte storage) throws IOException {
    Target target = wishes.target();
    EnumSet<CreateFlag> flags = EnumSet.of(CreateFlag.CREATE, CreateFlag.SYNC_BLOCK);
    if (target.policy() == null) {
      flags.add(CreateFlag.SHOULD_REPLICATE);
    }
    DFSOutputStream created =
        client.create(
            path,
            permission,
            flags,
            /* createParent= */ false,
            (short) wishes.replicationOn(site.fs),
            target.blockSize(original.getBlockSize()),
            null,
            BUFFER,
            null,
            null,
            target.policy() == null ? null : target.policyName(),
            storage == 0 ? null : site.storagePolicyName(storage));
    Inode copy = Inode.of(site.fs, created.getFileId());
    begun = true;
    try (OutputStream out = client.createWrappedOutputStream(created, null)) {
      if (!site.superuser) {
        // This is what such a user may be refused, so it comes before the work.
        Attributes.giveOwner(client, copy.path(), client.getFileInfo(copy.path()), original);
      }
      checksum = read(original, out, /* counts= */ true);
    }
    return copy;
  }

  /** Whether the file has been created. */
  boolean isBegun() {
    return begun;
  }

  /** The superuser takes encrypted bytes as they are, and needs no key. */
  private long read(HdfsLocatedFileStatus file, OutputStream out, boolean counts)
      throws IOException {
    if (!(client instanceof EcmendClient ours)) {
      throw Failure.error("convert does not run on this Hadoop; \"ecmend doctor\" says why");
    }
    CRC32 crc = new CRC32();
    long length = 0;
    try (DFSInputStream stored = ours.openQuietly(Inode.pathOf(file.getFileId()), file);
        InputStream in = site.superuser ? stored : client.createWrappedInputStream(stored)) {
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
  HdfsLocatedFileStatus check(Inode copy, FileCheck parity)
      throws IOException, InterruptedException {
    HdfsLocatedFileStatus stored = awaitBlocks(copy);
    ErasureCodingPolicy policy = wishes.target().policy();
    if (policy != null && Policies.codec(policy.getCodecName()).isPresent()) {
      List<GroupReport> faults = parity.faultsOf(copy, stored.getLocatedBlocks(), meter);
      if (!faults.isEmpty()) {
        throw new IOException("its copy is faulty: " + String.join("; ", faults.get(0).lines()));
      }
    }
    if (read(stored, OutputStream.nullOutputStream(), /* counts= */ false) != checksum) {
      throw new IOException("its copy reads back other bytes");
    }
    return stored;
  }

  private HdfsLocatedFileStatus awaitBlocks(Inode copy) throws IOException, InterruptedException {
    long deadline = System.nanoTime() + REPORTS_MILLIS * 1_000_000;
    for (long pause = 20; ; pause = Math.min(500, 2 * pause)) {
      HdfsLocatedFileStatus stored = copy.located();
      if (stored == null) {
        throw new FileNotFoundException("its copy does not exist");
      }
      if (isWhole(stored) && !stored.getLocatedBlocks().isUnderConstruction()) {
        return stored;
      }
      if (System.nanoTime() - deadline > 0) {
        throw new IOException(
            "its copy lacks some blocks: too few DataNodes could take them under "
                + wishes.target().name());
      }
      Thread.sleep(pause);
    }
  }

  /** Whether the NameNode lists all the replicas or blocks that a file should have. */
  static boolean isWhole(HdfsLocatedFileStatus file) {
    ErasureCodingPolicy policy = file.getErasureCodingPolicy();
    return file.getLocatedBlocks().getLocatedBlocks().stream()
        .allMatch(
            block ->
                !block.isCorrupt()
                    && (policy == null
                        ? block.getLocations().length >= file.getReplication()
                        : Hdfs.missingBlocks(Hdfs.group(block, policy)).isEmpty()));
  }
}
