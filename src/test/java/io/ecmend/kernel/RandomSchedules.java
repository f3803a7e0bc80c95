package io.ecmend.kernel;

import io.ecmend.kernel.Schedule.Row;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Schedules with the features that compilation treats differently. */
final class RandomSchedules {
  private RandomSchedules() {}

  /** Rows often resemble the one before, so that passes of every size form. */
  static Schedule next(Random random) {
    int blocks = 1 + random.nextInt(12);
    int subPackets = 1 + random.nextInt(4);
    int temporaries = random.nextInt(8);
    List<Integer> readable = new ArrayList<>();
    List<Integer> targets = new ArrayList<>();
    for (int slot = 0; slot < blocks * subPackets + temporaries; slot++) {
      boolean written = slot >= blocks * subPackets || random.nextInt(3) == 0;
      (written ? targets : readable).add(slot);
    }
    Collections.shuffle(targets, random);

    List<Row> rows = new ArrayList<>();
    List<Integer> common = List.of();
    for (int target : targets) {
      if (rows.isEmpty() || random.nextInt(5) == 0) {
        int density = 1 + random.nextInt(8);
        common = readable.stream().filter(slot -> random.nextInt(8) < density).toList();
      }
      List<Integer> sources = new ArrayList<>();
      for (int slot : readable) {
        if (common.contains(slot) != (random.nextInt(16) == 0)) {
          sources.add(slot);
        }
      }
      Collections.shuffle(sources, random);
      rows.add(row(random, target, sources.stream().mapToInt(Integer::intValue).toArray()));
      readable.add(target);
    }
    return new Schedule(blocks, subPackets, temporaries, rows);
  }

  /** Mostly temporaries of one or two terms, which few rows read, as in a coupled code. */
  static Schedule shortRows(Random random) {
    int inputs = 2 + random.nextInt(3);
    int blocks = inputs + 1 + random.nextInt(6);
    int temporaries = random.nextInt(16);
    List<Integer> readable = new ArrayList<>(IntStream.range(0, inputs).boxed().toList());
    List<Integer> targets =
        new ArrayList<>(IntStream.range(inputs, blocks + temporaries).boxed().toList());
    Collections.shuffle(targets, random);
    List<Row> rows = new ArrayList<>();
    int[] sources = {0};
    for (int target : targets) {
      if (random.nextInt(4) > 0) {
        int from = Math.max(0, readable.size() - 5);
        sources =
            random
                .ints(1 + random.nextInt(3), from, readable.size())
                .map(readable::get)
                .distinct()
                .toArray();
      }
      rows.add(row(random, target, sources));
      readable.add(target);
    }
    return new Schedule(blocks, 1, temporaries, rows);
  }

  /** The last {@code outputs} blocks, each from all the blocks before them. */
  static Schedule dense(Random random, int inputs, int outputs) {
    int[] sources = IntStream.range(0, inputs).toArray();
    List<Row> rows =
        IntStream.range(0, outputs).mapToObj(i -> row(random, inputs + i, sources)).toList();
    return new Schedule(inputs + outputs, 1, 0, rows);
  }

  static Row row(Random random, int target, int... sources) {
    int largest = new int[] {1, 3, 255, 255, 255}[random.nextInt(5)];
    byte[] coefficients = new byte[sources.length];
    for (int term = 0; term < sources.length; term++) {
      coefficients[term] = (byte) (1 + random.nextInt(largest));
    }
    return new Row(target, sources, coefficients);
  }
}
