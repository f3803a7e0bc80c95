package io.ecmend.cli.verify;

import io.ecmend.cli.common.Text;
import io.ecmend.cli.tree.Meter;
import io.ecmend.hadoop.fetch.GroupScan;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.util.List;
import java.util.UUID;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;

/** The old bytes of a block that is to be replaced. */
final class KeptBlocks {
  private KeptBlocks() {}

  /** Copies a replica to a new file that is on the disks when this returns, and gives its path. */
  static String keep(FileCheck.Group group, Replica replica, Path folder, Meter meter)
      throws IOException {
    DistributedFileSystem fs = group.file.fs();
    Path directory = new Path(fs.getHomeDirectory(), folder);
    Path copy = new Path(directory, replica.block().getBlockName() + "-" + UUID.randomUUID());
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
    return copy.toUri().getPath();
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
