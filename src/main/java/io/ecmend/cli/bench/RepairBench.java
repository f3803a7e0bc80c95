package io.ecmend.cli.bench;

import io.ecmend.cli.bench.Report.Run;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Payload;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.common.Wait;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/** Writes one block group, and has HDFS rebuild its blocks, one at a time. */
final class RepairBench {
  /** Checksums add under 1% to what is fetched, and rounding to whole chunks a little more. */
  private static final double UNDISTURBED = 1.05;

  private final DistributedFileSystem fs;
  private final Jmx jmx;
  private final Scratch scratch;
  private final Wait wait;
  private final List<DatanodeInfo> nodes;
  private final boolean cached;

  RepairBench(
      DistributedFileSystem fs,
      Jmx jmx,
      Scratch scratch,
      Wait wait,
      List<DatanodeInfo> nodes,
      boolean cached) {
    this.cached = cached;
    this.fs = fs;
    this.jmx = jmx;
    this.scratch = scratch;
    this.wait = wait;
    this.nodes = nodes;
  }

  List<Run> measure(ErasureCodingPolicy policy, long blockSize, Losses lose, int repeats)
      throws IOException, InterruptedException {
    Console console = wait.console();
    Payload payload = new Payload.Generated(0, blockSize * policy.getNumDataUnits());
    console.progress(policy.getName() + ": writing " + Text.bytes(payload.length()));
    Path file = scratch.write(policy, blockSize, payload, List.of());
    wait.until("the blocks of " + file, () -> Hdfs.isWhole(fs, file));
    List<Run> runs = new ArrayList<>();
    Counters before = Counters.read(jmx, nodes, wait);
    for (int repeat = 0; repeat < repeats; repeat++) {
      int block = lose.block(policy, repeat);
      wait.until("the blocks of " + file, () -> Hdfs.isWhole(fs, file));
      List<Replica> helpers = Hdfs.groups(fs, file).get(0).replicas();
      List<Replica> bad = replicas(file, block);
      DiskClock clock =
          cached
              ? null
              : new DiskClock(fs, file, helpers.stream().filter(r -> !bad.contains(r)).toList());
      Hdfs.reportBad(fs, bad);
      double seconds =
          wait.until(
              "HDFS to rebuild block " + block + " of " + file,
              () -> !replicas(file, block).isEmpty());
      DiskClock.Work disks =
          clock == null ? DiskClock.Work.unknown("--cached was given") : clock.stop();
      DatanodeInfo rebuilder = replicas(file, block).get(0).node();
      Counters after = before.afterDeletion(jmx, bad, wait);
      Run run =
          run(
              block,
              seconds,
              after.since(before, helpers.stream().map(Replica::node).distinct().toList()),
              after.since(before, List.of(rebuilder)),
              disks);
      console.progress(
          "%s: repair %d of %d took %.2f s and %s"
              .formatted(
                  policy.getName(),
                  repeat + 1,
                  repeats,
                  run.repairSeconds(),
                  Text.bytes(run.bytesServed())));
      runs.add(run);
      before = after;
    }
    console.progress(policy.getName() + ": comparing the bytes");
    try (InputStream in = fs.open(file)) {
      if (!payload.matches(in)) {
        throw new Failure(Exit.FAULT, "a block of " + policy.getName() + " was rebuilt wrong");
      }
    }
    fs.delete(file, /* recursive= */ false);
    return runs;
  }

  private List<Replica> replicas(Path file, int block) throws IOException {
    return Hdfs.groups(fs, file).get(0).replicas().stream()
        .filter(replica -> replica.index() == block)
        .toList();
  }

  private static Run run(
      int block,
      double seconds,
      Counters.Values helpers,
      Counters.Values rebuilder,
      DiskClock.Work disks) {
    String unknown = disks.ifCold(rebuilder.bytesFetched()).unknown();
    // The timers count whole milliseconds, and a ratio needs a time above zero.
    double repairSeconds = Math.max(1, rebuilder.repairMillis()) / 1000.0;
    return new Run(
        block,
        helpers.bytesServed(),
        rebuilder.bytesFetched(),
        repairSeconds,
        Math.max(0, Math.round((seconds - repairSeconds) * 1000)) / 1000.0,
        rebuilder.repairs() != 1
            || (double) helpers.bytesServed() > UNDISTURBED * (double) rebuilder.bytesFetched(),
        unknown == null ? disks.seconds() : null,
        unknown == null ? disks.bytes() : null,
        unknown);
  }
}
