package io.ecmend.it.speed;

import io.ecmend.cli.Run;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Table;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.speed.DiskCluster.Loss;
import io.ecmend.it.speed.TestDisks.Work;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/**
 * Measures what one job at a time costs the disks, for {@code hard-disks.sh}. Its arguments are the
 * {@link Job}, the policies, the number of rounds, and any settings.
 */
public final class DiskTime {
  enum Job {
    /** Rebuild the first data block, and then the first parity block. */
    PAIR,

    /** Rebuild each block in turn. */
    EACH,

    /** Rebuild each data block in turn. */
    DATA,

    /** Read the whole file while its first block is lost. */
    SCAN,

    VERIFY
  }

  /** The means for one repair or one reading. */
  record Cost(double armSeconds, double seeks, double blocks, double seconds) {}

  private final DiskCluster site;
  private Work work = Work.NONE;
  private double seconds;

  DiskTime(DiskCluster site) {
    this.site = site;
  }

  public static void main(String[] args) throws Exception {
    Locale.setDefault(Locale.ROOT);
    Job job = Job.valueOf(args[0].toUpperCase(Locale.ROOT));
    try (DiskCluster site = new DiskCluster(List.of(args).subList(3, args.length))) {
      new DiskTime(site).report(job, withControls(args[1]), Integer.parseInt(args[2]));
    }
    System.exit(0);
  }

  static Set<ErasureCodingPolicy> withControls(String names) {
    Set<ErasureCodingPolicy> policies = new LinkedHashSet<>();
    for (String name : names.split(",", -1)) {
      policies.add(DiskCluster.control(Policies.parse(name)));
      policies.add(Policies.parse(name));
    }
    return policies;
  }

  private void report(Job job, Set<ErasureCodingPolicy> policies, int rounds) throws Exception {
    Table table = new Table("llrrrrrrr");
    table.row("Policy", "Disks", "Arm", "vs RS", "Seeks", "From disk", "Time", "vs RS", "Load");
    boolean modelled = site.disks.areModelled();
    Map<String, Cost> costs = new HashMap<>();
    for (ErasureCodingPolicy policy : policies) {
      site.console.progress(policy.getName());
      try (StoredFile file = site.write(policy, 0)) {
        for (String state : modelled ? List.of("busy", "idle") : List.of("ssd")) {
          site.disks.setBusy(state.equals("busy"));
          List<Cost> runs = new ArrayList<>();
          for (int round = 0; round < rounds; round++) {
            runs.add(measure(job, policy, file));
          }
          runs.sort(Comparator.comparingDouble(modelled ? Cost::armSeconds : Cost::seconds));
          Cost cost = runs.get(rounds / 2);
          costs.put(policy.getName() + state, cost);
          Cost control = costs.get(DiskCluster.control(policy).getName() + state);
          table.row(
              policy.getName(),
              state,
              modelled ? "%.2f s".formatted(cost.armSeconds) : "",
              modelled ? "%.2f".formatted(cost.armSeconds / control.armSeconds) : "",
              modelled ? "%.0f".formatted(cost.seeks) : "",
              "%.3f".formatted(cost.blocks),
              "%.2f s".formatted(cost.seconds),
              "%.2f".formatted(cost.seconds / control.seconds),
              DiskCluster.load());
        }
      }
    }
    site.console.table(table);
    site.console.line(
        "%s disks; the middle one of %d rounds. Bytes are in blocks of %d MiB."
            .formatted(modelled ? "Modelled" : "Virtual", rounds, DiskCluster.BLOCK_SIZE >> 20));
  }

  Cost measure(Job job, ErasureCodingPolicy policy, StoredFile file) throws Exception {
    int k = policy.getNumDataUnits();
    int[] blocks =
        switch (job) {
          case PAIR -> new int[] {0, k};
          case EACH -> IntStream.range(0, Policies.blocks(policy)).toArray();
          case DATA -> IntStream.range(0, k).toArray();
          case SCAN, VERIFY -> new int[] {0};
        };
    work = Work.NONE;
    seconds = 0;
    for (int block : blocks) {
      List<Loss> lost = job == Job.VERIFY ? List.of() : List.of(site.lose(file, block));
      switch (job) {
        case SCAN -> {
          count(() -> scan(policy, file));
          site.rebuild(lost);
        }
        case VERIFY -> count(() -> verify(file));
        default -> count(() -> site.rebuild(lost));
      }
      site.check(lost);
    }
    return new Cost(
        work.armSeconds() / blocks.length,
        (double) work.seeks() / blocks.length,
        (double) work.bytes() / DiskCluster.BLOCK_SIZE / blocks.length,
        seconds / blocks.length);
  }

  private void count(Cluster.Work job) throws Exception {
    site.disks.chill();
    List<Work> before = site.disks.totals();
    long began = System.nanoTime();
    job.run();
    seconds += TestDisks.secondsSince(began);
    work = work.plus(TestDisks.sum(site.disks.since(before)), 1);
  }

  private void scan(ErasureCodingPolicy policy, StoredFile file) throws IOException {
    try (InputStream in = site.cluster.fs.open(file.path)) {
      if (!DiskCluster.payload(policy, 0).matches(in)) {
        throw new IOException(file.path + " has read back wrong");
      }
    }
  }

  private void verify(StoredFile file) throws IOException {
    Run run = Run.of("verify", site.cluster.fs.makeQualified(file.path).toString());
    if (run.exit() != Exit.OK) {
      throw new IOException(run.out() + run.err());
    }
  }
}
