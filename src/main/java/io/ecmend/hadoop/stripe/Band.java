package io.ecmend.hadoop.stripe;

import io.ecmend.hadoop.memory.BufferPool;
import io.ecmend.kernel.Kernel;
import io.ecmend.kernel.Schedule;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import java.nio.ByteBuffer;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * The same columns of every sub-packet of a stripe, with the plan that decodes them. Sub-packet z
 * gives the {@code width} bytes at offset {@code start + z * stride} of its cell.
 */
record Band(Planner planner, Plan plan, BitSet wanted, int start, int stride, int width) {
  /** Gets the bytes of a cell that hold one symbol. */
  @FunctionalInterface
  interface RangeAction {
    void accept(int block, int from, int to);
  }

  void forEach(BitSet symbols, RangeAction action) {
    int alpha = planner.code().subPackets();
    for (int s = symbols.nextSetBit(0); s >= 0; s = symbols.nextSetBit(s + 1)) {
      int from = start + s % alpha * stride;
      action.accept(s / alpha, from, from + width);
    }
  }

  /** Everything that the plan reads or writes. */
  BitSet symbols() {
    BitSet symbols = plan.reads();
    symbols.or(wanted);
    return symbols;
  }

  void decode(Kernel kernel, Cell[] cells) {
    run(kernel, plan.schedule(), cells, new ByteBuffer[cells.length]);
    forEach(wanted, (block, from, to) -> cells[block].hold(from, to));
  }

  /** Whether inputs and results satisfy the code's equations, by a schedule of their own. */
  boolean isConsistent(Kernel kernel, Cell[] cells) {
    Schedule checks = planner.checks(symbols());
    int alpha = checks.subPackets();
    ByteBuffer sums = BufferPool.take((checks.blocks() - cells.length) * alpha * stride);
    try {
      @Nullable ByteBuffer[] buffers = new ByteBuffer[checks.blocks()];
      for (int extra = 0; extra < buffers.length - cells.length; extra++) {
        buffers[cells.length + extra] = sums.slice(extra * alpha * stride, alpha * stride);
      }
      run(kernel, checks, cells, buffers);
      for (int row = 0; row < checks.rows().size(); row++) {
        // A range is all zero if its first byte is, and it equals itself shifted by one.
        int at = row * stride;
        if (sums.get(at) != 0 || !sums.slice(at, width - 1).equals(sums.slice(at + 1, width - 1))) {
          return false;
        }
      }
      return true;
    } finally {
      BufferPool.give(sums);
    }
  }

  private void run(Kernel kernel, Schedule schedule, Cell[] cells, @Nullable ByteBuffer[] buffers) {
    int[] offsets = new int[buffers.length];
    for (int block = 0; block < cells.length; block++) {
      buffers[block] = cells[block].buffer();
      offsets[block] = cells[block].indexOf(start);
    }
    kernel.run(schedule, buffers, offsets, stride, width);
  }
}
