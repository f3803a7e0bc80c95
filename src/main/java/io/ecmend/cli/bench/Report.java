package io.ecmend.cli.bench;

import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Objects;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * The result of {@code bench repair}. Its components are the JSON fields.
 *
 * @param started the time, in ISO 8601
 * @param reedSolomonRepair how the DataNodes were set to repair Reed-Solomon, or "mixed"
 */
record Report(
    String cluster,
    String started,
    int dataNodes,
    long blockSize,
    Losses lose,
    String reedSolomonRepair,
    List<Result> policies) {

  /**
   * One rebuilt block.
   *
   * @param bytesServed what the group's DataNodes sent to anyone in the meantime
   * @param bytesFetched what the rebuilding DataNode read for repairs
   * @param repairSeconds by the rebuilding DataNode's own timers
   * @param delaySeconds the rest of the time from the report until the NameNode listed the block
   * @param disturbed whether other reads or repairs went into these figures
   * @param diskSeconds how long the helpers' disks were busy, added up; null if that is not known
   * @param diskBytes what those disks read meanwhile; null likewise
   * @param noDiskTime why it is not known; null if it is
   */
  record Run(
      int block,
      long bytesServed,
      long bytesFetched,
      double repairSeconds,
      double delaySeconds,
      boolean disturbed,
      @Nullable Double diskSeconds,
      @Nullable Long diskBytes,
      @Nullable String noDiskTime) {}

  /**
   * The medians of a policy's runs, or their means if data and parity are mixed.
   *
   * @param baseline the Reed-Solomon policy that the ratios refer to
   * @param diskSeconds null unless it is known for every run
   */
  record Result(
      String policy,
      String baseline,
      long bytesServed,
      double repairSeconds,
      double delaySeconds,
      double trafficRatio,
      double timeRatio,
      @Nullable Double diskSeconds,
      @Nullable Double diskRatio,
      List<Run> runs) {

    static Result of(
        String policy, List<Run> runs, String baseline, List<Run> baselineRuns, Losses lose) {
      ToDoubleFunction<Run> served = run -> (double) run.bytesServed();
      Double disk = diskSeconds(runs, lose);
      Double baselineDisk = diskSeconds(baselineRuns, lose);
      return new Result(
          policy,
          baseline,
          Math.round(typical(runs, lose, served)),
          typical(runs, lose, Run::repairSeconds),
          typical(runs, lose, Run::delaySeconds),
          typical(runs, lose, served) / typical(baselineRuns, lose, served),
          typical(runs, lose, Run::repairSeconds) / typical(baselineRuns, lose, Run::repairSeconds),
          disk,
          disk == null || baselineDisk == null ? null : disk / baselineDisk,
          runs);
    }

    private static @Nullable Double diskSeconds(List<Run> runs, Losses lose) {
      return runs.stream().allMatch(run -> run.diskSeconds() != null)
          ? typical(runs, lose, run -> Objects.requireNonNull(run.diskSeconds()))
          : null;
    }

    private static double typical(List<Run> runs, Losses lose, ToDoubleFunction<Run> figure) {
      if (lose == Losses.ALL) {
        // A median would hide the few dear blocks.
        return runs.stream().mapToDouble(figure).sum() / runs.size();
      }
      double[] sorted = runs.stream().mapToDouble(figure).sorted().toArray();
      return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }
  }

  /** The table that the terminal and the page both show, headings first. */
  List<List<String>> rows() {
    List<List<String>> rows = new ArrayList<>();
    rows.add(
        List.of(
            "Policy",
            "Served",
            "In blocks",
            "vs RS",
            "Repair",
            "Range",
            "vs RS",
            "Scheduling",
            "Disks busy",
            "vs RS"));
    for (Result result : policies) {
      DoubleSummaryStatistics times =
          result.runs.stream().mapToDouble(Run::repairSeconds).summaryStatistics();
      rows.add(
          List.of(
              result.policy,
              Text.bytes(result.bytesServed),
              "%.2f".formatted((double) result.bytesServed / blockSize),
              "%.2f".formatted(result.trafficRatio),
              "%.2f s".formatted(result.repairSeconds),
              "%.2f-%.2f s".formatted(times.getMin(), times.getMax()),
              "%.2f".formatted(result.timeRatio),
              "%.1f s".formatted(result.delaySeconds),
              result.diskSeconds == null ? "-" : "%.2f s".formatted(result.diskSeconds),
              result.diskRatio == null ? "-" : "%.2f".formatted(result.diskRatio)));
    }
    return rows;
  }

  /** What a reader must know about the table. */
  List<String> notes() {
    List<String> notes = new ArrayList<>();
    notes.add(
        "%s of %s of %s of %s, on %s."
            .formatted(
                lose == Losses.ALL ? "Means" : "Medians",
                policies.stream().map(result -> result.runs.size()).distinct().count() > 1
                    ? "the repairs"
                    : Text.count(policies.get(0).runs.size(), "repair"),
                lose.words,
                Text.bytes(blockSize),
                Text.count(dataNodes, "DataNode")));
    notes.add("Repair is the DataNode's work; scheduling is the wait for the NameNode's order.");
    if (!reedSolomonRepair.equals(ReedSolomonRepair.STOCK.toString())) {
      notes.add(
          "The DataNodes' repair of Reed-Solomon is \"%s\". %s"
              .formatted(
                  reedSolomonRepair,
                  policies.get(0).policy.endsWith(StockReport.nameOf(""))
                      ? "The ratios refer to the earlier run under \"stock\"."
                      : "To compare with Hadoop's own, give --stock an earlier run."));
    }
    if (policies.stream().anyMatch(result -> result.diskSeconds != null)) {
      notes.add(
          "Disks busy is Linux's count for the helpers' disks together, any other work included.");
    }
    policies.stream()
        .flatMap(result -> result.runs.stream())
        .map(Run::noDiskTime)
        .filter(Objects::nonNull)
        .findFirst()
        .ifPresent(why -> notes.add("Disk time is missing: " + why + "."));
    for (Result result : policies) {
      long disturbed = result.runs.stream().filter(Run::disturbed).count();
      if (disturbed > 0) {
        notes.add(
            "%s: other reads or repairs went into the figures of %s."
                .formatted(result.policy, Text.count(disturbed, "run")));
      }
    }
    return notes;
  }
}
