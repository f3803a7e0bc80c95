package io.ecmend.bench;

import io.ecmend.bench.Comparison.Operation;
import io.ecmend.bench.Measurements.Speeds;
import io.ecmend.code.Subsets;
import io.ecmend.kernel.Kernels;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.util.Statistics;

/** Measures the rows that match a pattern and prints them, with their targets, as Markdown. */
public final class Suite {
  private static final int SMALL_CELL = 64 << 10;
  private static final int LARGE_CELL = 1 << 20;
  private static final int FIRST_USE_MILLIS = 200;
  private static final int NEW_PLAN_MILLIS = 10;

  private final Pattern pattern;

  /** For each cell length, the most bytes that a call of ours has allocated. */
  private final Map<Integer, Double> allocation = new HashMap<>();

  private int targets;
  private int misses;

  private Suite(Pattern pattern) {
    this.pattern = pattern;
  }

  /** Takes an optional pattern. Exits with 2 if it matches no row. */
  public static void main(String[] arguments) throws RunnerException {
    Suite suite =
        new Suite(Pattern.compile(String.join(".*", arguments), Pattern.CASE_INSENSITIVE));
    List<Comparison> rows =
        Comparison.all().stream().filter(row -> suite.matches(row.label())).toList();
    List<Shape> starts =
        Shape.shipped().stream().filter(shape -> suite.matches(shape + " | start")).toList();
    if (rows.isEmpty() && starts.isEmpty()) {
      System.err.println("No row matches " + suite.pattern);
      System.exit(2);
    }
    print("Java %s, kernels %s, ISA-L %s.", Runtime.version(), Kernels.available(), Isal.version());
    if (!rows.isEmpty()) {
      suite.printSpeeds(rows);
      suite.printAllocation();
    }
    if (!starts.isEmpty()) {
      suite.printStarts(starts);
    }
    print("\n%d of %d figures with a target meet it.", suite.targets - suite.misses, suite.targets);
  }

  private boolean matches(String label) {
    return pattern.matcher(label).find();
  }

  private void printSpeeds(List<Comparison> rows) throws RunnerException {
    print("\nGB/s of the stripe's data, ours / the peer's on RS of the same k and m:\n");
    print("| Policy | Work | Coder | Peer | 64 KiB | Ratio | 1 MiB | Ratio | Target |");
    print("|---|---|---|---|--:|--:|--:|--:|--:|");
    for (Comparison row : rows) {
      BitSet lost = row.operation() == Operation.DECODE ? WorstLoss.of(row.shape()) : Subsets.of(0);
      print(
          "| %s | %s | %s | %s |",
          row.label(),
          compare(row, lost, SMALL_CELL),
          compare(row, lost, LARGE_CELL),
          row.target() == 0 ? "" : row.target());
    }
  }

  private String compare(Comparison row, BitSet lost, int cellLength) throws RunnerException {
    Speeds speeds = Measurements.speeds(row, lost, cellLength);
    allocation.merge(cellLength, speeds.bytesAllocated(), Math::max);
    String verdict = row.target() == 0 ? "" : judge(speeds.ratio() >= row.target());
    return String.format(
        Locale.ROOT, "%.3g / %.3g | %.2f%s", speeds.ours(), speeds.peer(), speeds.ratio(), verdict);
  }

  /**
   * Growth with the data would show as a factor of 16. A factor below 2 is JMH's own allocation,
   * spread over fewer calls, and what a hotter JIT removes.
   */
  private void printAllocation() {
    double small = allocation.getOrDefault(SMALL_CELL, 0.0);
    double large = allocation.getOrDefault(LARGE_CELL, 0.0);
    print(
        "\nThe most that a call of ours allocates: %.0f bytes with 64 KiB cells, %.0f with 1 MiB%s.",
        small, large, judge(large < 2 * small));
  }

  private void printStarts(List<Shape> shapes) throws RunnerException {
    print("\nMilliseconds in a new JVM:\n");
    print(
        "| Policy | First use (target %d) | New single-loss plan, median (target %d) | Slowest |",
        FIRST_USE_MILLIS, NEW_PLAN_MILLIS);
    print("|---|--:|--:|--:|");
    for (Shape shape : shapes) {
      double firstUse = Measurements.firstCalls("firstUse", shape, 1).getMax();
      Statistics plans = Measurements.firstCalls("newPlan", shape, shape.blocks());
      double plan = Measurements.median(plans);
      print(
          "| %s | %.0f%s | %.1f%s | %.1f |",
          shape,
          firstUse,
          judge(firstUse <= FIRST_USE_MILLIS),
          plan,
          judge(plan <= NEW_PLAN_MILLIS),
          plans.getMax());
    }
  }

  private String judge(boolean met) {
    targets++;
    misses += met ? 0 : 1;
    return met ? "" : " **missed**";
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on this class path.
  private static void print(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }
}
