package io.ecmend.catalog;

import io.ecmend.code.Code;
import io.ecmend.plan.Planner;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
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

  private record Shape(int dataBlocks, int parityBlocks, boolean recommended) {}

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
    return with(new Shape(dataBlocks, parityBlocks, false));
  }

  /** The same, and that policy is the one to take for its shape. */
  Codec recommendedFor(int dataBlocks, int parityBlocks) {
    return with(new Shape(dataBlocks, parityBlocks, true));
  }

  private Codec with(Shape shape) {
    List<Shape> more = new ArrayList<>(shapes);
    more.add(shape);
    return new Codec(name, mds, construction, List.copyOf(more));
  }

  Stream<Policy> policies(boolean onlyRecommended) {
    return shapes.stream()
        .filter(shape -> shape.recommended || !onlyRecommended)
        .map(shape -> new Policy(this, shape.dataBlocks, shape.parityBlocks));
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
