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

/** Measures the rows that match a pattern and prints them as Markdown. */
public final class Suite {
  private static final int SMALL_CELL = 64 << 10;
  private static final int LARGE_CELL = 1 << 20;

  private final Pattern pattern;

  /** For each cell length, the most bytes that a call of ours has allocated. */
  private final Map<Integer, Double> allocation = new HashMap<>();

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
    print(
        "Java %s, kernels %s, ISA-L %s.",
        System.getProperty("java.version"), Kernels.available(), Isal.version());
    if (!rows.isEmpty()) {
      suite.printSpeeds(rows);
    }
    if (!suite.allocation.isEmpty()) {
      suite.printAllocation();
    }
    if (!starts.isEmpty()) {
      suite.printStarts(starts);
    }
  }

  private boolean matches(String label) {
    return pattern.matcher(label).find();
  }

  private void printSpeeds(List<Comparison> rows) throws RunnerException {
    print("\nGB/s of the stripe's data, ours / the peer's on RS of the same k and m:\n");
    print("| Policy | Work | Coder | Peer | 64 KiB | Ratio | 1 MiB | Ratio |");
    print("|---|---|---|---|--:|--:|--:|--:|");
    for (Comparison row : rows) {
      BitSet lost = row.operation() == Operation.DECODE ? WorstLoss.of(row.shape()) : Subsets.of(0);
      print(
          "| %s | %s | %s |",
          row.label(), compare(row, lost, SMALL_CELL), compare(row, lost, LARGE_CELL));
    }
  }

  private String compare(Comparison row, BitSet lost, int cellLength) throws RunnerException {
    Speeds speeds = Measurements.speeds(row, lost, cellLength);
    // A helper makes a call for each piece, not one for the stripe.
    if (row.operation() != Operation.TRACES) {
      allocation.merge(cellLength, speeds.bytesAllocated(), Math::max);
    }
    return String.format(
        Locale.ROOT, "%.3g / %.3g | %.2f", speeds.ours(), speeds.peer(), speeds.ratio());
  }

  /**
   * Growth with the data would show as a factor of 16. A factor below 2 is JMH's own allocation,
   * spread over fewer calls, and what a hotter JIT removes.
   */
  private void printAllocation() {
    double small = allocation.getOrDefault(SMALL_CELL, 0.0);
    double large = allocation.getOrDefault(LARGE_CELL, 0.0);
    print(
        "\nThe most that a call of ours allocates: %.0f bytes with 64 KiB cells, %.0f with 1 MiB.",
        small, large);
  }

  private void printStarts(List<Shape> shapes) throws RunnerException {
    print("\nMilliseconds in a new JVM:\n");
    print("| Policy | First use | New single-loss plan, median | Slowest |");
    print("|---|--:|--:|--:|");
    for (Shape shape : shapes) {
      double firstUse = Measurements.firstCalls("firstUse", shape, 1).getMax();
      Statistics plans = Measurements.firstCalls("newPlan", shape, shape.blocks());
      double plan = Measurements.median(plans);
      print("| %s | %.0f | %.1f | %.1f |", shape, firstUse, plan, plans.getMax());
    }
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on this class path.
  private static void print(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }
}
