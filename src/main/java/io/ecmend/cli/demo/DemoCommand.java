package io.ecmend.cli.demo;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Command;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.LocalFiles;
import io.ecmend.cli.common.Logs;
import io.ecmend.cli.common.Payload;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Syntax.Option;
import io.ecmend.cli.common.Table;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.common.Wait;
import io.ecmend.cli.demo.Demo.Outcome;
import io.ecmend.cli.demo.Demo.Repair;
import io.ecmend.kernel.Kernels;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/** {@code ecmend demo}. */
public final class DemoCommand implements Command {
  private static final String DEFAULT_POLICY = "CLAY27-6-3";
  private static final Option POLICY =
      new Option("--policy", "POLICY", "the policy to try (default: " + DEFAULT_POLICY + ")");

  /** Hadoop's default limit on cells, and the least size of the demo's blocks. */
  private static final int LARGEST_CELL = 4 << 20;

  /** Files are stored again, to lose each block index once, only while the total is below this. */
  private static final long MOST_BYTES_WITH_COPIES = 512L << 20;

  /** Loopback has no bottleneck, so Hadoop's repair throttle stands in for the network. */
  private static final long LEAST_BYTES_PER_SECOND = 25_000_000;

  /** The throttle opens further for much data, so that Reed-Solomon takes about this long. */
  private static final int MOST_REPAIR_SECONDS = 15;

  @Override
  public Syntax syntax() {
    return new Syntax(
        "demo",
        "[FILE...]",
        "lose a DataNode of an embedded HDFS, and compare the repair with RS",
        """
        Starts an HDFS inside this process, on loopback, and stores the files, or generated data,
        under the policy and under Reed-Solomon. Then it stops a DataNode, lets HDFS repair, compares
        the bytes, and prints traffic and time. It needs no Hadoop and touches no cluster. Its
        storage, in TMPDIR, is removed at the end; Hadoop's log stays there.
        """,
        List.of(POLICY),
        /* usesCluster= */ false,
        "ecmend demo --policy less4-10-4 backup.tar");
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException, InterruptedException {
    ErasureCodingPolicy policy = Policies.parse(arguments.value(POLICY).orElse(DEFAULT_POLICY));
    if (!Policies.isAdded(policy)) {
      throw Failure.usage(
          policy.getName() + " is one of Hadoop's own; \"ecmend compare\" lists ecmend's policies");
    }
    if (policy.getCellSize() > LARGEST_CELL) {
      throw Failure.usage("HDFS takes cells of at most " + LARGEST_CELL / 1024 + "k");
    }
    int cellsPerBlock = (LARGEST_CELL + policy.getCellSize() - 1) / policy.getCellSize();
    long blockSize = (long) cellsPerBlock * policy.getCellSize();
    List<Payload> files = files(arguments.operands(), policy, blockSize);
    checkSpace(files, policy);
    long total = files.stream().mapToLong(Payload::length).sum();
    long rate = Math.max(LEAST_BYTES_PER_SECOND, total / MOST_REPAIR_SECONDS);

    Path log = Files.createTempFile("ecmend-demo-", ".log");
    Logs.toFile(log);
    int nodes = Policies.blocks(policy) + 1;
    console.progress("Starting an HDFS with " + nodes + " DataNodes; Hadoop's log is " + log);
    Wait wait = new Wait(console, Duration.ofMinutes(10));
    List<Outcome> outcomes;
    try (EmbeddedHdfs hdfs = new EmbeddedHdfs(rate);
        DistributedFileSystem fs = hdfs.start(nodes, wait)) {
      Demo demo = new Demo(hdfs, fs, wait, files, blockSize);
      outcomes = demo.run(List.of(Policies.reedSolomonLike(policy), policy));
    }
    print(outcomes.get(0), outcomes.get(1), rate, console);
    long stripe = (long) policy.getNumDataUnits() * policy.getCellSize();
    if (files.stream().anyMatch(file -> file.length() < stripe)) {
      console.line(
          "Files shorter than a stripe, " + Text.bytes(stripe) + ", save less or nothing.");
    }
    return Exit.OK;
  }

  private static List<Payload> files(List<String> names, ErasureCodingPolicy policy, long blockSize)
      throws IOException {
    int blocks = Policies.blocks(policy);
    List<Payload> files = new ArrayList<>();
    if (names.isEmpty()) {
      for (int seed = 0; seed < blocks; seed++) {
        files.add(new Payload.Generated(seed, blockSize * policy.getNumDataUnits()));
      }
      return files;
    }
    for (String name : names) {
      Path file = LocalFiles.readable(name);
      files.add(new Payload.OfFile(file, Files.size(file)));
    }
    long total = files.stream().mapToLong(Payload::length).sum();
    if (total == 0) {
      throw Failure.usage("the files are empty, so there would be nothing to repair");
    }
    for (int next = 0; files.size() < blocks; next++) {
      total += files.get(next).length();
      if (total > MOST_BYTES_WITH_COPIES) {
        break;
      }
      files.add(files.get(next));
    }
    return files;
  }

  private static void checkSpace(List<Payload> files, ErasureCodingPolicy policy)
      throws IOException {
    Path folder = Path.of(System.getProperty("java.io.tmpdir"));
    if (!Files.isDirectory(folder) || !Files.isWritable(folder)) {
      throw Failure.error("cannot write in " + folder + "; set TMPDIR to another directory");
    }
    long needed = 0;
    for (Payload file : files) {
      long block = file.length() / policy.getNumDataUnits();
      block += Math.min(file.length(), policy.getCellSize());
      // Under two policies, each with the parity and one rebuilt block.
      needed += 2 * (file.length() + (policy.getNumParityUnits() + 1) * block);
    }
    long free = Files.getFileStore(folder).getUsableSpace();
    if (needed > free) {
      throw Failure.error(
          "the demo needs %s in %s, which has %s free; set TMPDIR to another directory"
              .formatted(Text.bytes(needed), folder, Text.bytes(free)));
    }
  }

  private static void print(Outcome stock, Outcome ours, long rate, Console console) {
    Table table = new Table("lrrr");
    table.row("", stock.policy(), ours.policy(), "change");
    addRows(table, "Data blocks", stock.dataBlocks(), ours.dataBlocks());
    addRows(table, "All blocks", stock.allBlocks(), ours.allBlocks());
    console.line("");
    console.table(table);
    console.line("");
    console.line("Every file reads back identical, and all parity checks out.");
    console.line("Traffic is what the helpers served, by Hadoop's BytesRead counter.");
    console.line(
        "Hadoop's repair throttle stood in for a network of %d Mbit/s. Both codes ran on the %s kernel."
            .formatted(rate * 8 / 1_000_000, Kernels.fastest().name()));
    Kernels.nativeFailure().ifPresent(why -> console.line("There is no native kernel: " + why));
  }

  private static void addRows(Table table, String title, Repair stock, Repair ours) {
    table.row(title + " rebuilt", stock.blocks(), ours.blocks());
    if (stock.blocks() == 0 || ours.blocks() == 0) {
      return;
    }
    table.row(
        "  traffic",
        Text.bytes(stock.bytesServed()),
        Text.bytes(ours.bytesServed()),
        change((double) stock.bytesServed(), (double) ours.bytesServed()));
    table.row("  blocks read for each", perBlock(stock), perBlock(ours));
    table.row(
        "  time",
        "%.1f s".formatted(stock.seconds()),
        "%.1f s".formatted(ours.seconds()),
        change(stock.seconds(), ours.seconds()));
  }

  private static String perBlock(Repair repair) {
    return "%.2f".formatted((double) repair.bytesServed() / repair.bytesRebuilt());
  }

  private static String change(double from, double to) {
    return "%+d%%".formatted(Math.round(100 * (to / from - 1)));
  }
}
