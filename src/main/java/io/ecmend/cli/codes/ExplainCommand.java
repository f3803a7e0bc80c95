package io.ecmend.cli.codes;

import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Command;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Syntax.Option;
import io.ecmend.cli.common.Table;
import io.ecmend.cli.common.Text;
import io.ecmend.code.Code;
import io.ecmend.plan.CellLayout;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;

/** {@code ecmend explain}. */
public final class ExplainCommand implements Command {
  private static final Option LOST =
      new Option("--lost", "BLOCK,...", "the lost blocks, from 0, data first (default: 0)");

  /** The sub-packets, from 0, that one helper sends of each cell. */
  record Read(int block, List<Integer> subPackets) {}

  /** A plan. Its components are the JSON fields; an unrecoverable loss has no reads. */
  record Explanation(
      String policy,
      List<Integer> lost,
      boolean recoverable,
      int subPackets,
      double repairCost,
      int repairRanges,
      List<Read> reads) {}

  @Override
  public Syntax syntax() {
    return new Syntax(
        "explain",
        "POLICY",
        "draw which sub-packets a repair reads",
        """
        Draws one stripe, a line for each block, and marks what a DataNode reads to rebuild the lost
        ones. It needs no cluster. Exits with 1 if the loss is not recoverable.
        """,
        List.of(LOST, Syntax.JSON),
        /* usesCluster= */ false,
        "ecmend explain hashtag9-6-3 --lost 0,2");
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException {
    if (arguments.operands().size() != 1) {
      throw Failure.usage("explain takes one policy, as in: " + syntax().example());
    }
    ErasureCodingPolicy policy = Policies.parse(arguments.operands().get(0));
    Planner planner = Policies.plannerOfCells(policy);
    Code code = planner.code();
    BitSet lost = new BitSet();
    for (String block : arguments.has(LOST) ? arguments.list(LOST) : List.of("0")) {
      lost.set(Arguments.number(LOST, block, 0, code.blocks() - 1));
    }
    Optional<Plan> plan = planner.plan(Request.repair(code, lost));
    Explanation explanation =
        new Explanation(
            policy.getName(),
            lost.stream().boxed().toList(),
            plan.isPresent(),
            code.subPackets(),
            (double) plan.map(Plan::cost).orElse(0) / code.subPackets(),
            plan.map(Plan::seeks).orElse(0),
            reads(code, plan.map(Plan::reads).orElseGet(BitSet::new)));
    if (arguments.has(Syntax.JSON)) {
      console.json(explanation);
    } else if (plan.isPresent()) {
      draw(policy, explanation, console);
    } else {
      console.line(
          "%s cannot recover from the loss of blocks %s."
              .formatted(policy.getName(), Text.join(explanation.lost)));
    }
    return plan.isPresent() ? Exit.OK : Exit.FAULT;
  }

  private static List<Read> reads(Code code, BitSet symbols) {
    return code.blocksOf(symbols).stream()
        .mapToObj(
            block -> {
              BitSet own = symbols.get(code.symbol(block, 0), code.symbol(block + 1, 0));
              return new Read(block, own.stream().boxed().toList());
            })
        .toList();
  }

  private static void draw(ErasureCodingPolicy policy, Explanation plan, Console console) {
    CellLayout layout = new CellLayout(policy.getCellSize(), plan.subPackets);
    console.line(
        "%s: a cell is %s of %s%s"
            .formatted(
                plan.policy,
                Text.count(plan.subPackets, "sub-packet"),
                Text.bytes(layout.subPacketLength()),
                layout.tailLength() == 0
                    ? ""
                    : ", and a tail of " + Text.bytes(layout.tailLength()) + " coded as under RS"));
    console.line("");
    Table table = new Table("rllr");
    for (int block = 0; block < Policies.blocks(policy); block++) {
      int index = block;
      List<Integer> read =
          plan.reads.stream()
              .filter(helper -> helper.block == index)
              .flatMap(helper -> helper.subPackets.stream())
              .toList();
      boolean isLost = plan.lost.contains(block);
      String picture =
          IntStream.range(0, plan.subPackets)
              .mapToObj(subPacket -> isLost ? "x" : read.contains(subPacket) ? "#" : ".")
              .collect(Collectors.joining(plan.subPackets <= 16 ? " " : ""));
      table.row(
          "  " + block,
          block < policy.getNumDataUnits() ? "data" : "parity",
          picture,
          isLost ? "lost" : read.isEmpty() ? "" : read.size() + "/" + plan.subPackets);
    }
    console.table(table);
    console.line("");
    console.line("x rebuilt   # read   . left on disk");
    console.line(
        "Reads %.2f blocks from %s, in %s a stripe. Reed-Solomon reads %d, so this is %.0f%%."
            .formatted(
                plan.repairCost,
                Text.count(plan.reads.size(), "helper"),
                Text.count(plan.repairRanges, "range"),
                policy.getNumDataUnits(),
                100 * plan.repairCost / policy.getNumDataUnits()));
  }
}
