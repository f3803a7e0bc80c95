package io.ecmend.cli.bench;

import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ClientDialer;
import io.ecmend.hadoop.transfer.DiskProbe;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.jspecify.annotations.Nullable;

/** Measures the work of the disks under one repair's helpers, and makes those disks do it. */
final class DiskClock {
  /** Less than this share from the disks shows that some cache has served the rest. */
  private static final double COLD = 0.9;

  /**
   * What the disks did, each counted once.
   *
   * @param unknown why the figures say nothing; null if they do
   */
  record Work(double seconds, long bytes, @Nullable String unknown) {
    static Work unknown(String why) {
      return new Work(0, 0, why);
    }

    static Work between(Map<Long, DiskProbe> before, Map<Long, DiskProbe> after) {
      long millis = 0;
      long bytes = 0;
      for (DiskProbe from : before.values()) {
        DiskProbe to = after.get(from.disk());
        if (to == null || to.busyMillis() < from.busyMillis()) {
          return unknown("a block has moved, or a disk's counters have started over");
        }
        millis += to.busyMillis() - from.busyMillis();
        bytes += to.bytesRead() - from.bytesRead();
      }
      return millis > 0 || bytes == 0
          ? new Work(millis / 1000.0, bytes, null)
          : unknown("Linux counts no busy time for the disks");
    }

    /** The same, unless the disks gave too little for a repair that fetched this much. */
    Work ifCold(long fetched) {
      return unknown == null && bytes < COLD * fetched
          ? unknown("the blocks came from a cache, and not from the disks")
          : this;
    }
  }

  private final ClientDialer dialer;
  private final List<Replica> helpers;
  private Map<Long, DiskProbe> before = Map.of();
  private @Nullable String failure;

  /** Has the helpers of a file's first group drop their blocks from the page cache, and starts. */
  DiskClock(DistributedFileSystem fs, Path file, List<Replica> helpers) throws IOException {
    LocatedStripedBlock group = (LocatedStripedBlock) Hdfs.locate(fs, file).get(0);
    this.dialer = new ClientDialer(fs.getClient(), fs.getConf(), () -> group);
    this.helpers = helpers;
    // The first round writes the blocks out, which is not the repair's work.
    probe();
    before = probe();
  }

  Work stop() {
    Map<Long, DiskProbe> after = probe();
    return failure == null ? Work.between(before, after) : Work.unknown(failure);
  }

  /** Goes on past a failure, so that all repairs meet the same caches. */
  private Map<Long, DiskProbe> probe() {
    Map<Long, DiskProbe> disks = new HashMap<>();
    for (Replica helper : helpers) {
      try {
        DiskProbe probe = DiskProbe.ask(dialer, helper);
        disks.put(probe.disk(), probe);
      } catch (IOException e) {
        failure = Jmx.name(helper.node()) + " cannot tell: " + Text.printable(Text.reason(e));
      }
    }
    return disks;
  }
}
