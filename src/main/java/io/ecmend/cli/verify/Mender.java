package io.ecmend.cli.verify;

import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.tree.Entry;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.verify.GroupReport.BadBlock;
import io.ecmend.cli.verify.GroupReport.Fault;
import io.ecmend.hadoop.fetch.GroupScan;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.jspecify.annotations.Nullable;

/**
 * Has HDFS rebuild the blocks of a group that are wrong beyond doubt.
 *
 * @param keep where the copies of altered blocks go; relative to the user's home
 * @param patience how long to wait for the NameNode and the DataNodes
 */
record Mender(Path keep, Duration patience) {
  /**
   * What came of one group. Its components are the JSON fields.
   *
   * @param kept the copies of the altered blocks
   */
  record Outcome(String file, String group, boolean mended, List<String> kept, String detail) {
    String line() {
      String copies = kept.isEmpty() ? "" : "; the old bytes are in " + Text.join(kept);
      return "  " + (mended ? "mended: " : "NOT MENDED: ") + detail + copies;
    }
  }

  Outcome mend(
      Entry file, LocatedBlocks located, int index, GroupReport found, FileCheck check, Meter meter)
      throws InterruptedException {
    List<String> kept = new ArrayList<>();
    String trouble;
    try {
      trouble = obstacle(found);
      if (trouble == null) {
        trouble = rebuild(file, located, index, found, check, meter, kept);
      }
    } catch (IOException e) {
      trouble = Text.reason(e);
    }
    String detail = trouble == null ? "the group is whole again, and satisfies its code" : trouble;
    return new Outcome(found.file(), found.group(), trouble == null, kept, detail);
  }

  private static @Nullable String obstacle(GroupReport found) {
    if (!found.suspects().isEmpty()) {
      return "the blame is ambiguous, so nothing was changed. Bring back any block that is out of"
          + " reach and verify again, or restore the file from another copy";
    }
    if (!Boolean.TRUE.equals(found.recoverable())) {
      return "the other blocks do not suffice, so nothing was changed. Bring DataNodes back, or"
          + " restore the file from another copy";
    }
    if (found.badBlocks().stream().anyMatch(bad -> bad.fault() == Fault.UNREADABLE)) {
      return "a repair could build on the block that was not checked, so nothing was changed."
          + " Verify again once its DataNode serves it, or the NameNode has given that node up";
    }
    return null;
  }

  private @Nullable String rebuild(
      Entry file,
      LocatedBlocks located,
      int index,
      GroupReport found,
      FileCheck check,
      Meter meter,
      List<String> kept)
      throws IOException, InterruptedException {
    DistributedFileSystem fs = file.fs();
    Path path = file.status().getPath();
    LocatedStripedBlock block = (LocatedStripedBlock) located.get(index);
    BlockGroup checked = Hdfs.group(block, located.getErasureCodingPolicy());
    List<Replica> wrong = new ArrayList<>();
    for (BadBlock bad : found.badBlocks()) {
      for (Replica replica : checked.replicas()) {
        if (replica.index() == bad.index() && Jmx.name(replica.node()).equals(bad.dataNode())) {
          wrong.add(replica);
          if (bad.fault() == Fault.ALTERED) {
            kept.add(keepCopy(fs, checked, replica, new ScanTransport(fs, block, meter)));
          }
        }
      }
    }
    if (!listed(fs, path, block, index, checked).replicas().containsAll(checked.replicas())) {
      return "the group changed during the check, so nothing was changed. Verify again";
    }
    Hdfs.reportBad(fs, wrong);
    long deadline = System.nanoTime() + patience.toNanos();
    for (long pause = 50; !listed(fs, path, block, index, checked).missingBlocks().isEmpty(); ) {
      if (System.nanoTime() - deadline > 0) {
        return "HDFS has not rebuilt it within %d s. Readers now get the right bytes; it needs a DataNode that holds nothing of the group"
            .formatted(patience.toSeconds());
      }
      Thread.sleep(pause);
      pause = Math.min(2000, 2 * pause);
    }
    located.getLocatedBlocks().set(index, FileCheck.relocate(fs, path, block, index));
    GroupReport again = check.check(fs, path, located, index, meter);
    return again.flawless() ? null : "after the repair: " + String.join("; ", again.lines());
  }

  private static BlockGroup listed(
      DistributedFileSystem fs, Path path, LocatedStripedBlock block, int index, BlockGroup group)
      throws IOException {
    return Hdfs.group(FileCheck.relocate(fs, path, block, index), group.policy());
  }

  private String keepCopy(
      DistributedFileSystem fs, BlockGroup group, Replica replica, ScanTransport transport)
      throws IOException {
    Path directory = new Path(fs.getHomeDirectory(), keep);
    Path copy = new Path(directory, replica.block().getBlockName() + "-" + UUID.randomUUID());
    FsPermission own = FsPermission.createImmutable((short) 0600);
    try (GroupScan scan = new GroupScan(group, transport, History.ofTask());
        WritableByteChannel out =
            Channels.newChannel(
                fs.createFile(copy).replicate().recursive().permission(own).build())) {
      for (long index = 0; index < group.stripes(); index++) {
        try (Stripe stripe = new Stripe(group, index)) {
          Throwable failure = scan.read(stripe, List.of(replica)).get(replica);
          if (failure != null) {
            throw new IOException(Text.reason(failure), failure);
          }
          out.write(stripe.cell(replica.index()));
        }
      }
    } catch (IOException e) {
      throw new IOException(
          "no copy of "
              + replica
              + " could be kept in "
              + directory
              + ", so nothing was changed: "
              + Text.reason(e),
          e);
    }
    return copy.toUri().getPath();
  }
}
