package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.DiskProbe;
import io.ecmend.hadoop.transfer.RangeStatus;
import java.io.FileDescriptor;
import java.io.IOException;
import java.io.OutputStream;
import java.io.SyncFailedException;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.io.MD5Hash;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Answers the request for a {@link DiskProbe}. */
final class DiskProber {
  private static final Logger LOG = LoggerFactory.getLogger(DiskProber.class);

  private DiskProber() {}

  static void answer(Exchange exchange, ExtendedBlock block, OpenReplica replica)
      throws IOException {
    Drives drives = exchange.service().volume(replica.volume).drives;
    if (!BlockIdManager.isStripedBlockID(block.getBlockId())) {
      throw new Refusal(RangeStatus.ERROR, "only erasure-coded blocks are probed");
    }
    if (drives.folders().isEmpty()) {
      throw new Refusal(RangeStatus.ERROR, "Linux does not tell what disk the volume is on");
    }
    if (!PageCache.canDrop()) {
      throw new Refusal(RangeStatus.ERROR, "it has no native library to empty the page cache with");
    }
    LOG.info("Dropping {} from the page cache for {}", block, exchange.peer());
    for (FileDescriptor file : replica.descriptors()) {
      try {
        // Linux keeps the pages that it has yet to write.
        file.sync();
      } catch (SyncFailedException e) {
        LOG.warn("Failed to write {} to {}", block, replica.volume, e);
        exchange.node().dataNode.checkDiskErrorAsync(replica.volume);
        throw e;
      }
      PageCache.drop(file, 0, 0);
    }
    long disk = MD5Hash.digest(drives.identity()).halfDigest();
    OutputStream out = exchange.streams().out;
    out.write(new DiskProbe(disk, drives.busyMillis(), drives.bytesRead()).encode());
    out.flush();
  }
}
