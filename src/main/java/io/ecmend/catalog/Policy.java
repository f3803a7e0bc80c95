package io.ecmend.catalog;

import io.ecmend.plan.Planner;
import java.util.Locale;

/** A shipped policy: a codec, a shape and a cell size. */
public record Policy(Codec codec, int dataBlocks, int parityBlocks, int cellSize) {
  /** The usual cell size, which a name without one stands for. */
  public static final int CELL_SIZE = 1 << 20;

  /** The cell size for hard disks, and the longest that a NameNode takes by default. */
  public static final int LONG_CELL_SIZE = 4 << 20;

  /** A policy with the usual cells. */
  public Policy(Codec codec, int dataBlocks, int parityBlocks) {
    this(codec, dataBlocks, parityBlocks, CELL_SIZE);
  }

  /** The name that HDFS gives the policy, such as {@code HASHTAG9-6-3-1024k}. */
  public String name() {
    return shape() + "-" + cellSize / 1024 + "k";
  }

  /** The name without the cell size, which has no part in the code. */
  public String shape() {
    return codec.name().toUpperCase(Locale.ROOT) + "-" + dataBlocks + "-" + parityBlocks;
  }

  /** The planner that the whole process shares. */
  public Planner planner() {
    return codec.planner(dataBlocks, parityBlocks);
  }

  @Override
  public String toString() {
    return name();
  }
}
