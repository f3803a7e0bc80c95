package io.ecmend.bench;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.Result;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import org.openjdk.jmh.util.ListStatistics;
import org.openjdk.jmh.util.Statistics;

/** Runs JMH, in a new JVM for each figure. */
final class Measurements {
  /**
   * Medians over the iterations, which one stall of a shared machine does not move.
   *
   * @param ours in GB/s of the stripe's data, like {@code peer}
   * @param ratio the median of the ratios of neighbouring iterations, not the ratio of the medians
   * @param bytesAllocated by one call of our coder
   */
  record Speeds(double ours, double peer, double ratio, double bytesAllocated) {}

  private static final TimeValue ITERATION = TimeValue.milliseconds(Long.getLong("iteration", 35));
  private static final int TIMED_PAIRS = 11;

  private Measurements() {}

  static Speeds speeds(Comparison row, BitSet lost, int cellLength) throws RunnerException {
    String method =
        switch (row.operation()) {
          case ENCODE -> "encode";
          case REPAIR, DECODE -> "decode";
          case TRACES -> "traces";
        };
    int warmUpPairs = row.peer() == Coder.RS_JAVA ? 14 : 8;
    ChainedOptionsBuilder options =
        options(CoderBenchmark.class, method, row.shape(), row.coder())
            .param("coder", row.coder().name())
            .param("peer", row.peer().name())
            .param("cellLength", Integer.toString(cellLength))
            .param("lostBlocks", lost.stream().mapToObj(Integer::toString).collect(joining(" ")))
            .warmupIterations(2 * warmUpPairs)
            .warmupTime(ITERATION)
            .measurementIterations(2 * TIMED_PAIRS)
            .measurementTime(ITERATION)
            .addProfiler(GCProfiler.class)
            .addProfiler(CpuTime.class);
    List<IterationResult> turns =
        List.copyOf(
            new Runner(options.build()).runSingle().getAggregatedResult().getIterationResults());
    double dataBytes = (double) row.shape().dataBlocks() * cellLength;
    IntToDoubleFunction speed = turn -> dataBytes / score(turns.get(turn), CpuTime.LABEL);
    return new Speeds(
        overPairs(speed),
        overPairs(turn -> speed.applyAsDouble(turn + 1)),
        overPairs(turn -> speed.applyAsDouble(turn) / speed.applyAsDouble(turn + 1)),
        overPairs(turn -> score(turns.get(turn), "gc.alloc.rate.norm")));
  }

  private static double score(IterationResult turn, String label) {
    Result<?> result = turn.getSecondaryResults().get(label);
    return Objects.requireNonNull(result, "JMH has not measured " + label).getScore();
  }

  /** The median of a figure, which is given the number of our turn in each pair. */
  private static double overPairs(IntToDoubleFunction figure) {
    return median(
        new ListStatistics(
            IntStream.range(0, TIMED_PAIRS).map(pair -> 2 * pair).mapToDouble(figure).toArray()));
  }

  /** The milliseconds of each of the first calls of a method of {@link StartBenchmark}. */
  static Statistics firstCalls(String method, Shape shape, int calls) throws RunnerException {
    ChainedOptionsBuilder options =
        options(StartBenchmark.class, method, shape, Coder.NATIVE)
            .warmupIterations(0)
            .measurementIterations(calls);
    return new Runner(options.build()).runSingle().getPrimaryResult().getStatistics();
  }

  static double median(Statistics statistics) {
    return statistics.getPercentile(50);
  }

  private static ChainedOptionsBuilder options(
      Class<?> benchmark, String method, Shape shape, Coder coder) {
    List<String> jvmOptions = new ArrayList<>(List.of("-Xms512m", "-Xmx512m"));
    jvmOptions.addAll(coder.jvmOptions());
    return new OptionsBuilder()
        .include(benchmark.getName() + "." + method + "$")
        .param("shape", shape.toString())
        .forks(1)
        .jvmArgsAppend(jvmOptions.toArray(String[]::new))
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
  }
}
