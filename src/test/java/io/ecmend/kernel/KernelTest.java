package io.ecmend.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.gf.Gf256;
import io.ecmend.kernel.Schedule.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Every kernel against a plain computation in Hadoop's field. */
class KernelTest {
  private final Random random = new Random(1);

  @Test
  void randomSchedulesAtRandomLengths() {
    for (int i = 0; i < 600; i++) {
      int length = random.nextInt(i % 10 == 0 ? 50_000 : 1200);
      int stride = length + (random.nextBoolean() ? 0 : random.nextInt(70));
      new Trial(RandomSchedules.next(random), stride, length, random).checkEveryKernel();
    }
  }

  /** Their passes are reordered, and the native kernel puts many into their readers. */
  @Test
  void shortTemporaries() {
    int inlined = 0;
    for (int i = 0; i < 600; i++) {
      Schedule schedule = RandomSchedules.shortRows(random);
      Program program = schedule.program();
      List<Pass> passes = program.passes();
      inlined += passes.size() - Inlining.of(passes, schedule.blocks(), program.slots()).size();
      int length = random.nextInt(700);
      new Trial(schedule, length, length, random).checkEveryKernel();
    }
    assertThat(inlined).isGreaterThan(100);
  }

  /** The native kernel sums such sources first, and gets the last row by XOR if it can. */
  @Test
  void sourcesWhoseCoefficientsDifferByAFactor() {
    for (int i = 0; i < 300; i++) {
      int inputs = 2 + random.nextInt(18);
      int[][] directions = new int[1 + random.nextInt(inputs)][2 + random.nextInt(3)];
      for (int[] direction : directions) {
        Arrays.setAll(direction, row -> 1 + random.nextInt(255));
        int rest = Arrays.stream(direction).skip(1).reduce(1, (a, b) -> a ^ b);
        direction[0] = i % 3 > 0 && rest != 0 ? rest : direction[0];
      }
      byte[][] coefficients = new byte[directions[0].length][inputs];
      for (int source = 0; source < inputs; source++) {
        boolean plain = source < directions.length && random.nextInt(5) > 0;
        int factor = plain ? 1 : 1 + random.nextInt(255);
        for (int row = 0; row < coefficients.length; row++) {
          coefficients[row][source] =
              (byte) Gf256.multiply(factor, directions[source % directions.length][row]);
        }
      }
      int[] sources = IntStream.range(0, inputs).toArray();
      List<Row> rows =
          IntStream.range(0, coefficients.length)
              .mapToObj(row -> new Row(inputs + row, sources, coefficients[row]))
              .toList();
      int length = random.nextInt(1500);
      new Trial(new Schedule(inputs + rows.size(), 1, 0, rows), length, length, random)
          .checkEveryKernel();
    }
  }

  @Test
  void everyShortLength() {
    for (int length = 0; length <= 330; length++) {
      Schedule schedule = RandomSchedules.dense(random, 3, 1 + length % 5);
      new Trial(schedule, length, length, random).checkEveryKernel();
    }
  }

  @Test
  void lengthsAroundTilesAndWindows() {
    for (int edge = 1024; edge <= 65536; edge *= 2) {
      for (int length : new int[] {edge - 1, edge, edge + 1, edge + 63}) {
        new Trial(RandomSchedules.next(random), length, length, random).checkEveryKernel();
      }
    }
  }

  /** The native kernel takes such runs through all passes a slice at a time. */
  @Test
  void longRunsWithoutTemporaries() {
    Stream.generate(() -> RandomSchedules.next(random))
        .filter(schedule -> schedule.temporaries() == 0 && schedule.rows().size() > 5)
        .limit(8)
        .forEach(schedule -> new Trial(schedule, 116_224, 116_001, random).checkEveryKernel());
  }

  @Test
  void everyCoefficient() {
    List<Row> rows =
        IntStream.rangeClosed(1, 255)
            .mapToObj(c -> new Row(c, new int[] {0}, new byte[] {(byte) c}))
            .toList();
    new Trial(new Schedule(256, 1, 0, rows), 0, 4099, random).checkEveryKernel();
  }

  @Test
  void noRowsAndRowsWithoutTerms() {
    new Trial(new Schedule(2, 1, 0, List.of()), 0, 5000, random).checkEveryKernel();
    for (int target = 0; target < 2; target++) {
      Schedule zero = new Schedule(1, 1, 1, List.of(RandomSchedules.row(random, target)));
      new Trial(zero, 0, 5000, random).checkEveryKernel();
    }
  }

  @Test
  void theMostSlotsWithAllTemporariesLiveAtOnce() {
    int alpha = Schedule.MAX_SLOTS / 4;
    List<Row> rows = new ArrayList<>();
    for (int z = 0; z < 2 * alpha; z++) {
      rows.add(RandomSchedules.row(random, 2 * alpha + z, z % alpha));
    }
    rows.add(RandomSchedules.row(random, alpha, IntStream.range(2 * alpha, 4 * alpha).toArray()));
    rows.add(RandomSchedules.row(random, 2 * alpha - 1, alpha, 0));
    new Trial(new Schedule(2, alpha, 2 * alpha, rows), 201, 201, random).checkEveryKernel();
  }

  @Test
  void moreThreadsThanScratchShareOneSchedule() throws Exception {
    Trial trial = new Trial(RandomSchedules.dense(random, 6, 7), 0, 70_001, random);
    List<Callable<Object>> tasks = new ArrayList<>();
    for (int i = 0; i < 3 * Math.min(Pool.MAX_ITEMS, 16); i++) {
      tasks.add(Executors.callable(trial::checkEveryKernel));
    }
    ExecutorService threads = Executors.newFixedThreadPool(tasks.size());
    try {
      for (Future<Object> result : threads.invokeAll(tasks)) {
        result.get();
      }
    } finally {
      threads.shutdownNow();
    }
  }

  @Test
  void anInterruptedThreadFinishesItsRunAndStaysInterrupted() {
    Trial trial = new Trial(RandomSchedules.dense(random, 3, 2), 0, 999, random);
    Thread.currentThread().interrupt();
    try {
      trial.checkEveryKernel();
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
  }
}
