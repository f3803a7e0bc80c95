package io.ecmend.catalog;

import io.ecmend.plan.Planner;
import java.util.Locale;

/** A shipped policy: a codec and a shape, with cells of {@link #CELL_SIZE} bytes. */
public record Policy(Codec codec, int dataBlocks, int parityBlocks) {
  /** The cell size of every shipped policy. */
  public static final int CELL_SIZE = 1 << 20;

  /** The name that HDFS gives the policy, such as {@code HASHTAG9-6-3-1024k}. */
  public String name() {
    return shape() + "-" + CELL_SIZE / 1024 + "k";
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
