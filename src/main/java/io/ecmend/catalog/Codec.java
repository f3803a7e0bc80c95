package io.ecmend.catalog;

import io.ecmend.code.Code;
import io.ecmend.plan.Planner;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * A codec name and the construction behind it. HDFS gives a coder nothing but the name, k and m, so
 * those three fix the stored bytes for good.
 */
public final class Codec {
  /**
   * Builds the code for a shape, or throws an {@link IllegalArgumentException} that says why not.
   */
  @FunctionalInterface
  interface Construction {
    Code build(int dataBlocks, int parityBlocks);
  }

  /** What a shipped policy is the best of its shape for. */
  enum Choice {
    NONE,
    LEAST_TRAFFIC,
    HARD_DISKS
  }

  private record Shape(int dataBlocks, int parityBlocks, int cellSize, Choice choice) {}

  private final String name;
  private final boolean mds;
  private final Construction construction;
  private final List<Shape> shapes;
  private final Map<List<Integer>, Planner> planners = new ConcurrentHashMap<>();

  /** A codec whose every shape survives any m losses. */
  static Codec mds(String name, Construction construction) {
    return new Codec(name, true, construction, List.of());
  }

  /** A codec for which some k blocks do not suffice. */
  static Codec nonMds(String name, Construction construction) {
    return new Codec(name, false, construction, List.of());
  }

  private Codec(String name, boolean mds, Construction construction, List<Shape> shapes) {
    this.name = name;
    this.mds = mds;
    this.construction = construction;
    this.shapes = shapes;
  }

  /** The same codec, with one more shipped policy. */
  Codec ships(int dataBlocks, int parityBlocks) {
    return with(new Shape(dataBlocks, parityBlocks, Policy.CELL_SIZE, Choice.NONE));
  }

  /** The same, and that policy is the one to take for its shape on SSDs or a narrow network. */
  Codec recommendedFor(int dataBlocks, int parityBlocks) {
    return with(new Shape(dataBlocks, parityBlocks, Policy.CELL_SIZE, Choice.LEAST_TRAFFIC));
  }

  /** The same codec, with one more shipped policy that has long cells. */
  Codec shipsLongCells(int dataBlocks, int parityBlocks) {
    return with(new Shape(dataBlocks, parityBlocks, Policy.LONG_CELL_SIZE, Choice.NONE));
  }

  /** The same, and that policy is the one to take for its shape on hard disks. */
  Codec forHardDisks(int dataBlocks, int parityBlocks) {
    return with(new Shape(dataBlocks, parityBlocks, Policy.LONG_CELL_SIZE, Choice.HARD_DISKS));
  }

  private Codec with(Shape shape) {
    List<Shape> more = new ArrayList<>(shapes);
    more.add(shape);
    return new Codec(name, mds, construction, List.copyOf(more));
  }

  Stream<Policy> policies(Predicate<Choice> wanted) {
    return shapes.stream()
        .filter(shape -> wanted.test(shape.choice))
        .map(shape -> new Policy(this, shape.dataBlocks, shape.parityBlocks, shape.cellSize));
  }

  /** The name in a policy's schema, in lower case. */
  public String name() {
    return name;
  }

  /** Whether any k blocks give back the data, as HDFS assumes of every codec. */
  public boolean isMds() {
    return mds;
  }

  /**
   * The planner for a shape, shared by the whole process. The first call builds the code.
   *
   * @throws IllegalArgumentException naming the condition that the shape fails
   */
  public Planner planner(int dataBlocks, int parityBlocks) {
    return planners.computeIfAbsent(
        List.of(dataBlocks, parityBlocks),
        shape -> new Planner(construction.build(dataBlocks, parityBlocks)));
  }

  @Override
  public String toString() {
    return name;
  }
}
