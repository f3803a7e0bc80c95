package io.ecmend.cli.verify;

import io.ecmend.cli.common.Text;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.tree.Snapshots;
import io.ecmend.hadoop.fetch.GroupScan;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.UUID;
import org.apache.hadoop.fs.Options;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DirectoryListing;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;

/** The old bytes of a block that is to be replaced. */
final class KeptBlocks {
  private static final String UNFINISHED = ".part";

  private KeptBlocks() {}

  /** Copies a replica to a new file that is on the disks when this returns, and gives its path. */
  static String keep(FileCheck.Group group, Replica replica, Path folder, Meter meter)
      throws IOException, InterruptedException {
    DistributedFileSystem fs = group.file.fs();
    Path directory = new Path(fs.getHomeDirectory(), folder);
    String prefix = replica.block().getBlockName() + "-";
    removeUnfinished(fs, directory, prefix);
    Path kept = new Path(directory, prefix + UUID.randomUUID());
    Path copy = kept.suffix(UNFINISHED);
    BlockGroup blocks = group.blocks();
    try (GroupScan scan = new GroupScan(blocks, group.transport(meter), History.ofTask());
        WritableByteChannel out =
            Channels.newChannel(
                fs.createFile(copy)
                    .replicate()
                    .replication(fs.getServerDefaults().getReplication())
                    .syncBlock()
                    .recursive()
                    .permission(FsPermission.createImmutable((short) 0600))
                    .build())) {
      for (long index = 0; index < blocks.stripes(); index++) {
        try (Stripe stripe = new Stripe(blocks, index)) {
          Throwable failure = scan.read(stripe, List.of(replica)).get(replica);
          if (failure != null) {
            throw new IOException(Text.reason(failure), failure);
          }
          out.write(stripe.cell(replica.index()));
        }
      }
    }
    fs.rename(copy, kept, Options.Rename.NONE);
    return kept.toUri().getPath();
  }

  /** A try that was cut short has left such a copy, and the block as it was. */
  private static void removeUnfinished(DistributedFileSystem fs, Path directory, String prefix)
      throws IOException, InterruptedException {
    String name = directory.toUri().getPath();
    DirectoryListing page = fs.getClient().listPaths(name, prefix.getBytes(StandardCharsets.UTF_8));
    if (page == null) {
      return;
    }
    for (HdfsFileStatus file : page.getPartialListing()) {
      if (file.getLocalName().startsWith(prefix) && file.getLocalName().endsWith(UNFINISHED)) {
        Snapshots.closeBeforeDeleting(fs, file.getFullName(name), name);
        fs.getClient().delete(file.getFullName(name), /* recursive= */ false);
      }
    }
  }

  /** Whether its DataNode says that it no longer has the replica. */
  static boolean isDeleted(BlockGroup blocks, Replica replica, Transport transport)
      throws IOException {
    try (GroupScan scan = new GroupScan(blocks, transport, History.ofTask());
        Stripe stripe = new Stripe(blocks, 0)) {
      Throwable failure = scan.read(stripe, List.of(replica)).get(replica);
      return failure != null && String.valueOf(failure.getMessage()).contains("ReplicaNotFound");
    }
  }
}
