package io.ecmend.cli.codes;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Command;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Table;
import io.ecmend.cli.common.TraceCost;
import io.ecmend.figures.Figures;
import io.ecmend.plan.Planner;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.jspecify.annotations.Nullable;

/** {@code ecmend compare}. */
public final class CompareCommand implements Command {
  /** One policy's figures. Its components are the JSON fields. */
  record Row(
      String policy,
      int nodes,
      double overhead,
      int tolerance,
      int subPackets,
      double dataRepairCost,
      double repairCost,
      double repairRanges,
      double shortReadCost,
      double modelledDiskTime,
      @Nullable TraceCost traces) {}

  record Comparison(List<Row> policies) {}

  @Override
  public Syntax syntax() {
    return new Syntax(
        "compare",
        "[POLICY...]",
        "show policies side by side",
        """
        Shows what each policy stores, survives and reads for a repair: the named ones, or else all
        that ecmend ships, with Reed-Solomon. The figures come from the real repair plans, and from
        trying every pattern of losses. It needs no cluster.
        """,
        List.of(Syntax.JSON),
        /* usesCluster= */ false,
        "ecmend compare rs-6-3 hashtag9-6-3 clay27-6-3");
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException {
    List<ErasureCodingPolicy> policies =
        arguments.operands().isEmpty()
            ? shipped()
            : arguments.operands().stream().map(Policies::parse).toList();
    if (policies.size() > 5) {
      console.progress("Trying every pattern of losses under " + policies.size() + " policies");
    }
    List<Row> rows = policies.parallelStream().map(CompareCommand::row).toList();
    if (arguments.has(Syntax.JSON)) {
      console.json(new Comparison(rows));
      return Exit.OK;
    }
    Table table = new Table("lrrrrrrrrrrr");
    table.row("", "", "", "Any", "Data", "", "Any", "", "Disk time", "", "Short", "");
    table.row(
        "Policy", "Nodes", "Storage", "losses", "block", "vs RS", "block", "vs RS", "vs RS",
        "Ranges", "read", "vs RS");
    for (int i = 0; i < rows.size(); i++) {
      Row row = rows.get(i);
      int reedSolomonCost = policies.get(i).getNumDataUnits();
      table.row(
          row.policy,
          row.nodes,
          "%.2fx".formatted(row.overhead),
          row.tolerance,
          "%.2f".formatted(row.dataRepairCost),
          "%.0f%%".formatted(100 * row.dataRepairCost / reedSolomonCost),
          "%.2f".formatted(row.repairCost),
          "%.0f%%".formatted(100 * row.repairCost / reedSolomonCost),
          "%.0f%%".formatted(100 * row.modelledDiskTime),
          "%.1f".formatted(row.repairRanges),
          "%.1f".formatted(row.shortReadCost),
          "%.0f%%".formatted(100 * row.shortReadCost / reedSolomonCost));
      TraceCost traces = row.traces;
      if (traces != null) {
        table.row(
            "  by traces",
            "",
            "",
            "",
            "%.2f".formatted(traces.dataRepairCost()),
            "%.0f%%".formatted(100 * traces.dataRepairCost() / reedSolomonCost),
            "%.2f".formatted(traces.repairCost()),
            "%.0f%%".formatted(100 * traces.repairCost() / reedSolomonCost),
            "",
            "%.1f".formatted((double) traces.diskCost()),
            "",
            "");
      }
    }
    console.table(table);
    console.line("");
    console.line("Any losses: how many lost blocks a group always survives.");
    console.line("Data block, any block: the blocks read to rebuild one, on average.");
    console.line("  A cluster adds checksums, and the end of each cell that fills no sub-packet.");
    console.line("Disk time: how long busy hard disks work for any block. Modelled, not measured.");
    console.line("Ranges: the contiguous reads for each stripe, over all helpers and blocks.");
    console.line("Short read: the bytes fetched for each byte of a few KiB from a lost block.");
    if (rows.stream().anyMatch(row -> row.traces != null)) {
      console.line("By traces: the blocks sent for the same files, with nothing rewritten.");
      console.line("  All other blocks are read whole, a third more than Hadoop reads. So traces");
      console.line("  pay where the network limits repairs, and not where the disks do.");
    }
    return Exit.OK;
  }

  private static List<ErasureCodingPolicy> shipped() {
    Stream<String> names = Codecs.shipped().stream().map(Policy::name);
    return Stream.concat(Stream.of("RS-3-2", "RS-6-3", "RS-10-4"), names)
        .map(Policies::parse)
        .sorted(
            Comparator.comparingInt(ErasureCodingPolicy::getNumDataUnits)
                .thenComparingInt(ErasureCodingPolicy::getNumParityUnits))
        .toList();
  }

  private static Row row(ErasureCodingPolicy policy) {
    Planner planner = Policies.planner(policy);
    Figures figures = new Figures(planner);
    Figures costs = new Figures(Policies.plannerOfCells(policy));
    return new Row(
        policy.getName(),
        Policies.blocks(policy),
        figures.overhead(),
        figures.tolerance(),
        planner.code().subPackets(),
        costs.averageDataRepairCost(),
        costs.averageRepairCost(),
        costs.averageRepairSeeks(),
        costs.shortReadCost(),
        Policies.diskTime(policy),
        TraceCost.of(policy).orElse(null));
  }
}
