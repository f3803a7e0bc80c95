package io.ecmend.it.speed;

import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Table;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.it.speed.DiskCluster.Loss;
import io.ecmend.it.speed.TestDisks.Work;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/**
 * Measures a dead node's repairs, all at once on the same disks, for {@code hard-disks.sh}. The
 * node held one block of each index. Meanwhile each disk has a reader of another file. The
 * arguments are the policies, the number of rounds, and any settings.
 */
public final class DiskNodeLoss {
  private static final int OTHER_FILE = 32 << 20;
  private static final int READ = 64 << 10;
  private static final int PAUSE_MILLIS = 100;

  /** How long some work took, and the readers' waits meanwhile in milliseconds, ascending. */
  private record Spell(double seconds, List<Double> waits) {
    String mean() {
      return "%.0f ms".formatted(waits.stream().mapToDouble(wait -> wait).sum() / waits.size());
    }

    String percentile(int share) {
      return "%.0f ms".formatted(waits.get(waits.size() * share / 100));
    }
  }

  private record Round(Spell spell, double armSeconds, double served, double read, String load) {}

  private final DiskCluster site;

  private DiskNodeLoss(DiskCluster site) {
    this.site = site;
  }

  public static void main(String[] args) throws Exception {
    Locale.setDefault(Locale.ROOT);
    try (DiskCluster site = new DiskCluster(List.of(args).subList(2, args.length))) {
      new DiskNodeLoss(site).report(args[0], Integer.parseInt(args[1]));
    }
    System.exit(0);
  }

  private void report(String names, int rounds) throws Exception {
    for (int disk = 0; disk < site.disks.count(); disk++) {
      Files.write(site.disks.data(disk).resolve("other"), StoredFile.randomBytes(OTHER_FILE));
    }
    site.disks.chill();
    Table table = new Table("lrrrrrrrrrr");
    table.row(
        "Policy",
        "Time",
        "vs RS",
        "Arm",
        "vs RS",
        "Served",
        "From disk",
        "Read",
        "95%",
        "99%",
        "Load");
    Spell calm =
        besideReaders(
            site.disks.count(),
            () -> {
              Thread.sleep(1500L * TestDisks.SLOWDOWN);
              return 0.0;
            });
    table.row(
        "No repair",
        "",
        "",
        "",
        "",
        "",
        "",
        calm.mean(),
        calm.percentile(95),
        calm.percentile(99),
        DiskCluster.load());
    Map<String, Round> results = new HashMap<>();
    for (ErasureCodingPolicy policy : DiskTime.withControls(names)) {
      Round round = middleRound(policy, rounds);
      results.put(policy.getName(), round);
      Round control = results.get(DiskCluster.control(policy).getName());
      table.row(
          policy.getName(),
          "%.1f s".formatted(round.spell.seconds),
          "%.2f".formatted(round.spell.seconds / control.spell.seconds),
          "%.1f s".formatted(round.armSeconds),
          "%.2f".formatted(round.armSeconds / control.armSeconds),
          "%.2f".formatted(round.served),
          "%.2f".formatted(round.read),
          round.spell.mean(),
          round.spell.percentile(95),
          round.spell.percentile(99),
          round.load);
    }
    site.console.table(table);
    site.console.line("Modelled disks; the middle one of " + rounds + " rounds.");
    site.console.line("Arm: all disks, with the readers' share. Bytes are blocks for each repair.");
    site.console.line("Read: the mean time of a reader's 64 KiB, and two percentiles.");
  }

  private Round middleRound(ErasureCodingPolicy policy, int count) throws Exception {
    site.console.progress(policy.getName());
    int blocks = Policies.blocks(policy);
    List<StoredFile> files = new ArrayList<>();
    for (int group = 0; group < blocks; group++) {
      files.add(site.write(policy, group));
    }
    List<Round> rounds = new ArrayList<>();
    while (rounds.size() < count) {
      List<Loss> losses = new ArrayList<>();
      for (int group = 0; group < blocks; group++) {
        losses.add(site.lose(files.get(group), group));
      }
      site.disks.chill();
      long served = site.cluster.counter("BytesRead");
      List<Work> before = site.disks.totals();
      Spell spell = besideReaders(blocks, () -> site.rebuild(losses));
      String load = DiskCluster.load();
      Work work = TestDisks.sum(site.disks.since(before));
      double arm = work.armSeconds();
      double lost = (double) DiskCluster.BLOCK_SIZE * blocks;
      served = site.cluster.counter("BytesRead") - served;
      rounds.add(new Round(spell, arm, served / lost, work.bytes() / lost, load));
      site.console.progress("  %.1f s, and %.1f s of the arms'".formatted(spell.seconds, arm));
      site.check(losses);
    }
    for (StoredFile file : files) {
      file.close();
    }
    rounds.sort(Comparator.comparingDouble(round -> round.spell.seconds));
    return rounds.get(count / 2);
  }

  private Spell besideReaders(int disks, Callable<Double> work) throws Exception {
    AtomicBoolean over = new AtomicBoolean();
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      List<Future<List<Double>>> readers = new ArrayList<>();
      for (int disk = 0; disk < disks; disk++) {
        int own = disk;
        readers.add(threads.submit(() -> read(own, over)));
      }
      double seconds = work.call();
      over.set(true);
      List<Double> waits = new ArrayList<>();
      for (Future<List<Double>> reader : readers) {
        waits.addAll(reader.get());
      }
      waits.sort(null);
      return new Spell(seconds, waits);
    } finally {
      threads.shutdownNow();
    }
  }

  private List<Double> read(int disk, AtomicBoolean over) throws Exception {
    // By name, since the compiler warns of any use of the option's class.
    Object direct =
        Class.forName("com.sun.nio.file.ExtendedOpenOption").getField("DIRECT").get(null);
    Random random = new Random(disk);
    ByteBuffer buffer = ByteBuffer.allocateDirect(2 * READ).alignedSlice(READ);
    List<Double> waits = new ArrayList<>();
    try (FileChannel file =
        FileChannel.open(
            site.disks.data(disk).resolve("other"), StandardOpenOption.READ, (OpenOption) direct)) {
      while (!over.get()) {
        long began = System.nanoTime();
        file.read(buffer.clear().limit(READ), (long) random.nextInt(OTHER_FILE / READ) * READ);
        waits.add(1000 * TestDisks.secondsSince(began));
        Thread.sleep((long) PAUSE_MILLIS * TestDisks.SLOWDOWN);
      }
    }
    return waits;
  }
}
