package io.ecmend.trace;

import io.ecmend.code.Tables;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The schemes in the jar. A shape's table has a line for each lost block and each helper: those two
 * indices, and the helper's masks.
 */
public final class TraceSchemes {
  private static final Map<List<Integer>, List<TraceScheme>> BY_SHAPE = new ConcurrentHashMap<>();

  private TraceSchemes() {}

  /** Whether the jar has schemes for a shape. It reads nothing, and so never waits. */
  public static boolean cover(int dataBlocks, int parityBlocks) {
    return (dataBlocks == 3 && parityBlocks == 2)
        || (dataBlocks == 6 && parityBlocks == 3)
        || (dataBlocks == 10 && parityBlocks == 4);
  }

  /** A shape's schemes by the lost block; none if it is not covered. */
  public static List<TraceScheme> of(int dataBlocks, int parityBlocks) {
    if (!cover(dataBlocks, parityBlocks)) {
      return List.of();
    }
    return BY_SHAPE.computeIfAbsent(
        List.of(dataBlocks, parityBlocks),
        shape ->
            parse(
                dataBlocks,
                parityBlocks,
                Tables.read(TraceSchemes.class, dataBlocks, parityBlocks, 1).orElseThrow()));
  }

  /** Throws an {@link IllegalArgumentException} unless the lines rebuild every block. */
  static List<TraceScheme> parse(int dataBlocks, int parityBlocks, List<int[]> lines) {
    int blocks = dataBlocks + parityBlocks;
    List<TraceScheme> schemes = new ArrayList<>();
    for (int lost = 0; lost < blocks; lost++) {
      Map<Integer, Traces> byHelper = new HashMap<>();
      for (int[] line : lines) {
        if (line[0] == lost) {
          if (line[1] == lost || line[1] < 0 || line[1] >= blocks) {
            throw new IllegalArgumentException(line[1] + " cannot help to rebuild block " + lost);
          }
          byHelper.put(line[1], new Traces(Arrays.stream(line).skip(2).boxed().toList()));
        }
      }
      if (byHelper.size() != blocks - 1) {
        throw new IllegalArgumentException("the scheme of block " + lost + " lacks a helper");
      }
      schemes.add(new TraceScheme(dataBlocks, lost, byHelper));
    }
    return List.copyOf(schemes);
  }
}
