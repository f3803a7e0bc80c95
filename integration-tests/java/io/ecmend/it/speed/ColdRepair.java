package io.ecmend.it.speed;

import io.ecmend.cli.bench.Counters;
import io.ecmend.cli.bench.Scratch;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Payload;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Table;
import io.ecmend.cli.common.Wait;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;

/**
 * Measures what repairs take from cold disks, for {@code repair-time.sh}. Its arguments are the
 * path of {@code cluster.sh}, the policies, the block size in MiB, and how many blocks to rebuild.
 */
public final class ColdRepair {
  private final String script;
  private final DistributedFileSystem fs;
  private final Jmx jmx;
  private final Console console = new Console(System.out, System.err);
  private final Wait wait = new Wait(console, Duration.ofMinutes(10));
  private final Table table = new Table("lrrrrrr");

  private ColdRepair(String script, DistributedFileSystem fs, Jmx jmx) {
    this.script = script;
    this.fs = fs;
    this.jmx = jmx;
  }

  public static void main(String[] args) throws Exception {
    Locale.setDefault(Locale.ROOT);
    Set<ErasureCodingPolicy> policies = new LinkedHashSet<>();
    for (String name : args[1].split(",", -1)) {
      ErasureCodingPolicy policy = Policies.parse(name);
      int k = policy.getNumDataUnits();
      policies.add(Policies.of("rs", k, k == 6 ? 3 : 4, policy.getCellSize()));
      policies.add(policy);
    }
    try (DistributedFileSystem fs = Hdfs.connect(new HdfsConfiguration());
        Jmx jmx = new Jmx(fs.getConf())) {
      ColdRepair run = new ColdRepair(args[0], fs, jmx);
      run.table.row("Policy", "Read-ahead", "Sent", "From disk", "vs sent", "Requests", "Repair");
      for (ErasureCodingPolicy policy : policies) {
        run.measure(policy, Long.parseLong(args[2]) << 20, Integer.parseInt(args[3]));
      }
      run.console.table(run.table);
      run.console.line("Means for one repair. Bytes are in blocks of " + args[2] + " MiB.");
    }
  }

  private void measure(ErasureCodingPolicy policy, long blockSize, int repairs) throws Exception {
    console.progress(policy.getName() + ": writing");
    List<DatanodeInfo> nodes = List.of(fs.getDataNodeStats(DatanodeReportType.LIVE));
    try (Scratch scratch = new Scratch(fs, new Path("/"), console)) {
      Payload payload = new Payload.Generated(0, blockSize * policy.getNumDataUnits());
      Path file = scratch.write(policy, blockSize, payload, List.of());
      wait.until("the blocks", () -> Hdfs.isWhole(fs, file));
      for (int readAheadKib : new int[] {128, 4096}) {
        Counters first = Counters.read(jmx, nodes, wait);
        Counters last = first;
        long[] disksBefore = disksRead();
        for (int repair = 0; repair < repairs; repair++) {
          int block = repair % Policies.blocks(policy);
          List<Replica> bad =
              Hdfs.groups(fs, file).get(0).replicas().stream()
                  .filter(replica -> replica.index() == block)
                  .toList();
          cluster("chill", "" + readAheadKib);
          Hdfs.reportBad(fs, bad);
          wait.until("the repair", () -> Hdfs.isWhole(fs, file));
          last = last.afterDeletion(jmx, bad, wait);
        }
        long[] disksAfter = disksRead();
        Counters.Values counted = last.since(first, nodes);
        double fromDisk = (double) (disksAfter[1] - disksBefore[1]);
        table.row(
            policy.getName(),
            readAheadKib + " KiB",
            "%.2f".formatted((double) counted.bytesServed() / blockSize / repairs),
            "%.2f".formatted(fromDisk / blockSize / repairs),
            "%.3f".formatted(fromDisk / counted.bytesServed()),
            (disksAfter[0] - disksBefore[0]) / repairs,
            "%.2f s".formatted(counted.repairMillis() / 1000.0 / repairs));
      }
      try (var in = fs.open(file)) {
        if (!payload.matches(in)) {
          throw new IOException("a block of " + policy.getName() + " was rebuilt wrong");
        }
      }
    }
  }

  /** Requests and bytes. */
  private long[] disksRead() throws Exception {
    return Stream.of(cluster("disks", "read").strip().split(" "))
        .mapToLong(Long::parseLong)
        .toArray();
  }

  private String cluster(String action, String argument) throws Exception {
    Process process =
        new ProcessBuilder(script, action, argument)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    if (process.waitFor() != 0) {
      throw new IOException("cluster.sh " + action + " failed");
    }
    return output;
  }
}
