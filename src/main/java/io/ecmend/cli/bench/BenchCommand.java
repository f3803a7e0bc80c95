package io.ecmend.cli.bench;

import io.ecmend.cli.bench.Report.Result;
import io.ecmend.cli.bench.Report.Run;
import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Command;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.LocalFiles;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.ReedSolomonNode;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Syntax.Option;
import io.ecmend.cli.common.Table;
import io.ecmend.cli.common.Wait;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;

/** {@code ecmend bench repair}. */
public final class BenchCommand implements Command {
  private static final Option POLICY =
      new Option("--policy", "POLICY,...", "what to measure (default: ecmend's enabled policies)");
  private static final Option REPEATS =
      new Option("--repeats", "N", "repairs under each policy (default: 3; all: each block)");
  private static final Option LOSE =
      new Option("--lose", "BLOCKS", "data, parity or all (default: data)");
  private static final Option BLOCK_SIZE =
      new Option("--block-size", "SIZE", "such as 64m (default: dfs.blocksize)");
  private static final Option DIR =
      new Option("--dir", "PATH", "where in HDFS to write (default: /tmp, your home, or else /)");
  private static final Option STOCK =
      new Option("--stock", "FILE", "compare with this earlier --json of Hadoop's own repair");
  private static final Option CACHED =
      new Option("--cached", "", "leave the blocks in the page cache, and measure no disks");
  private static final Option HTML = new Option("--html", "FILE", "also write a page with charts");

  @Override
  public Syntax syntax() {
    return new Syntax(
        "bench",
        "repair",
        "measure repair time, traffic and disk time on a running cluster",
        """
        Writes a scratch file of one block group under each policy and under Reed-Solomon, reports
        its blocks bad one at a time, and measures how HDFS rebuilds them. It touches no other
        data, and removes its files, also when interrupted. Run it as the HDFS superuser, from a
        machine that reaches the DataNodes' web ports.
        """,
        List.of(POLICY, LOSE, REPEATS, BLOCK_SIZE, DIR, CACHED, STOCK, HTML, Syntax.JSON),
        /* usesCluster= */ true,
        "ecmend bench repair --policy hashtag9-6-3,clay27-6-3 --lose all --html repair.html");
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException, InterruptedException {
    if (!arguments.operands().equals(List.of("repair"))) {
      throw Failure.usage("the one benchmark is \"ecmend bench repair\"; see ecmend bench --help");
    }
    List<ErasureCodingPolicy> chosen =
        arguments.list(POLICY).stream().map(Policies::parse).toList();
    Optional<Integer> repeats =
        arguments.value(REPEATS).map(text -> Arguments.number(REPEATS, text, 1, 1000));
    Losses lose = arguments.value(LOSE).map(Losses::parse).orElse(Losses.DATA);
    Optional<java.nio.file.Path> page = arguments.value(HTML).map(LocalFiles::writable);
    Optional<Long> blockSize = arguments.value(BLOCK_SIZE).map(BenchCommand::size);
    Optional<String> stockFile = arguments.value(STOCK);
    StockReport stock = stockFile.isPresent() ? new StockReport(stockFile.get()) : null;
    Configuration conf = arguments.configuration();
    Report report;
    try (DistributedFileSystem fs = Hdfs.connect(conf);
        Jmx jmx = new Jmx(conf)) {
      List<Lineup.Entry> entries = new Lineup(fs.getAllErasureCodingPolicies()).entries(chosen);
      long size = blockSize.orElseGet(fs::getDefaultBlockSize);
      List<DatanodeInfo> nodes = List.of(fs.getDataNodeStats(DatanodeReportType.LIVE));
      entries.forEach(entry -> checkFit(entry.policy(), size, nodes));
      String started = Instant.now().truncatedTo(ChronoUnit.SECONDS).toString();
      Map<String, List<Run>> runs = new HashMap<>();
      List<Result> results = new ArrayList<>();
      Map<String, Result> earlier = new HashMap<>();
      if (stock != null) {
        for (Lineup.Entry entry : entries) {
          earlier.computeIfAbsent(entry.baseline().getName(), name -> stock.of(name, size, lose));
        }
      }
      String repair = reedSolomonRepair(jmx, nodes);
      try (Scratch scratch = new Scratch(fs, parent(arguments, fs), console)) {
        console.progress("Scratch files go to " + scratch.directory());
        Wait wait = new Wait(console, Duration.ofMinutes(15));
        RepairBench bench = new RepairBench(fs, jmx, scratch, wait, nodes, arguments.has(CACHED));
        for (Lineup.Entry entry : entries) {
          String name = entry.policy().getName();
          String baseline = entry.baseline().getName();
          Result underStock = earlier.get(baseline);
          if (underStock != null) {
            baseline = underStock.policy();
            if (runs.putIfAbsent(baseline, underStock.runs()) == null) {
              results.add(underStock);
            }
          }
          List<Run> own =
              bench.measure(
                  entry.policy(), size, lose, repeats.orElse(lose.defaultRepeats(entry.policy())));
          runs.put(name, own);
          results.add(
              Result.of(name, own, baseline, Objects.requireNonNull(runs.get(baseline)), lose));
        }
      }
      report =
          new Report(fs.getUri().toString(), started, nodes.size(), size, lose, repair, results);
    }
    print(report, arguments.has(Syntax.JSON), console);
    if (page.isPresent()) {
      Files.writeString(page.get(), HtmlPage.of(report));
      console.progress("Wrote " + page.get());
    }
    return Exit.OK;
  }

  /** The DataNodes' value of the setting, or "mixed". */
  private static String reedSolomonRepair(Jmx jmx, List<DatanodeInfo> nodes)
      throws IOException, InterruptedException {
    List<ReedSolomonRepair> values =
        jmx.askAll(nodes, node -> ReedSolomonNode.ask(jmx, node).repair()).stream()
            .distinct()
            .toList();
    return values.size() == 1 ? values.get(0).toString() : "mixed";
  }

  private static long size(String text) {
    long bytes = Arguments.size(BLOCK_SIZE, text);
    if (bytes == 0 || bytes > 64L << 30) {
      throw Failure.usage("--block-size takes a size such as 64m, of at most 64g, not " + text);
    }
    return bytes;
  }

  private static void checkFit(ErasureCodingPolicy policy, long size, List<DatanodeInfo> nodes) {
    if (size % policy.getCellSize() != 0) {
      throw Failure.usage(
          "the block size, %d bytes, is no multiple of the cells of %s; try --block-size 128m"
              .formatted(size, policy.getName()));
    }
    long inService = nodes.stream().filter(DatanodeInfo::isInService).count();
    int needed = Policies.blocks(policy) + 1;
    if (inService < needed) {
      throw Failure.error(
          "%s needs %d DataNodes, one of them to rebuild on, but %d are in service"
              .formatted(policy.getName(), needed, inService));
    }
  }

  private static Path parent(Arguments arguments, DistributedFileSystem fs) throws IOException {
    Optional<String> given = arguments.value(DIR);
    if (given.isPresent()) {
      return new Path(given.get());
    }
    for (Path candidate : List.of(new Path("/tmp"), fs.getHomeDirectory())) {
      if (fs.exists(candidate)) {
        return candidate;
      }
    }
    return new Path("/");
  }

  private static void print(Report report, boolean json, Console console) throws IOException {
    if (json) {
      console.json(report);
      return;
    }
    Table table = new Table("lrrrrrrrrr");
    report.rows().forEach(row -> table.row(row.toArray()));
    console.table(table);
    console.line("");
    report.notes().forEach(console::line);
  }
}
