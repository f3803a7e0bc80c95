package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.memory.CellMemory;
import io.ecmend.hadoop.stripe.BlockGroup;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;

/**
 * One repair's part of its DataNode's budget. It starts once it has enough to work on one stripe at
 * a time, and fetches the next one early only while there is memory that no other repair waits for.
 */
final class RepairMemory implements AutoCloseable {
  /** The setting for the size of the budget. */
  static final String KEY = "ecmend.repair.memory";

  /** A packet and its checksums. */
  private static final int FOR_EACH_TARGET = 260 << 10;

  private static final int FOR_EACH_HELPER = 72 << 10;

  private final Budget budget;
  private final long stripeBytes;
  private final long leastBytes;
  private boolean hasSecondStripe;

  RepairMemory(Budget budget, RepairOrder order, boolean validates) {
    this.budget = budget;
    BlockGroup group = order.group();
    long cell = CellMemory.PREPAID.cost(group.cellLength(0, 0));
    stripeBytes = group.blocks() * cell;
    // A cell that a new plan widens is copied, and validation sums up to m cells in one buffer.
    int parities = group.blocks() - group.dataBlocks();
    long spare = CellMemory.PREPAID.cost((int) cell * (validates ? parities : 1));
    leastBytes =
        stripeBytes
            + spare
            + (long) FOR_EACH_TARGET * order.targets().size()
            + (long) FOR_EACH_HELPER * group.replicas().size();
  }

  /** The budget that these settings give a DataNode. */
  static Budget budget(Configuration conf) {
    return Budget.ofDaemon(conf, KEY, Runtime.getRuntime().maxMemory() / 8);
  }

  /** Runs the action, in any thread, once the repair may start. Close this afterwards. */
  void whenGranted(Runnable action) {
    budget.whenTaken(leastBytes, action);
  }

  /** Whether it may start at once, which it may not while others wait. If so, close this later. */
  boolean tryGrant() throws IOException {
    return budget.take(leastBytes, 0);
  }

  /** Whether the repair may hold two stripes, until {@link #backToOneStripe}. */
  boolean trySecondStripe() {
    hasSecondStripe = budget.tryTake(stripeBytes);
    return hasSecondStripe;
  }

  void backToOneStripe() {
    if (hasSecondStripe) {
      hasSecondStripe = false;
      budget.give(stripeBytes);
    }
  }

  @Override
  public void close() {
    backToOneStripe();
    budget.give(leastBytes);
  }
}
