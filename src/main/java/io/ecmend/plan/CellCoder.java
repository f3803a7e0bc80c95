package io.ecmend.plan;

import io.ecmend.code.Code;
import io.ecmend.kernel.Kernel;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Computes whole cells of a stripe from others in memory. Encoding is wanting the parity. */
public final class CellCoder {
  private final Planner planner;
  private final Kernel kernel;
  private final LastPlan bodyPlan;
  private final LastPlan tailPlan;

  /** A coder that any number of threads may share. */
  public CellCoder(Planner planner, Kernel kernel) {
    this.planner = planner;
    this.kernel = kernel;
    bodyPlan = new LastPlan(planner);
    tailPlan = new LastPlan(planner.tail());
  }

  /**
   * Fills the wanted cells from all the others that are not null. A cell is the {@code length}
   * bytes from its buffer's position, which does not change.
   *
   * @param cells one entry for each block of the code
   * @return false, with nothing written, if the given cells do not determine the wanted ones
   */
  public boolean compute(@Nullable ByteBuffer[] cells, BitSet wantedBlocks, int length) {
    Code code = planner.code();
    BitSet given = new BitSet(cells.length);
    int[] offsets = new int[cells.length];
    for (int block = 0; block < cells.length; block++) {
      ByteBuffer cell = cells[block];
      if (cell != null) {
        given.set(block, !wantedBlocks.get(block));
        offsets[block] = cell.position();
      }
    }
    CellLayout layout = new CellLayout(length, code.subPackets());
    int stride = layout.subPacketLength();
    Optional<Plan> body = bodyPlan.get(given, wantedBlocks, stride);
    Optional<Plan> tail = tailPlan.get(given, wantedBlocks, layout.tailLength());
    if ((stride > 0 && body.isEmpty()) || (layout.tailLength() > 0 && tail.isEmpty())) {
      return false;
    }
    if (body.isPresent()) {
      kernel.run(body.get().schedule(), cells, offsets, stride, stride);
    }
    if (tail.isPresent()) {
      for (int block = 0; block < cells.length; block++) {
        offsets[block] += layout.tailStart();
      }
      kernel.run(tail.get().schedule(), cells, offsets, layout.tailLength(), layout.tailLength());
    }
    return true;
  }

  /**
   * A caller repeats one pattern stripe after stripe, and asking the planner's shared cache takes a
   * lock and a good part of a small cell's time.
   */
  private static final class LastPlan {
    private record Entry(BitSet given, BitSet wanted, Optional<Plan> plan) {}

    private final Planner planner;
    private volatile @Nullable Entry last;

    LastPlan(Planner planner) {
      this.planner = planner;
    }

    /** Keeps {@code given}, which must not change afterwards. */
    Optional<Plan> get(BitSet given, BitSet wanted, int bytes) {
      if (bytes == 0) {
        return Optional.empty();
      }
      Entry entry = last;
      if (entry == null || !entry.given().equals(given) || !entry.wanted().equals(wanted)) {
        BitSet kept = (BitSet) wanted.clone();
        entry = new Entry(given, kept, planner.plan(Request.ofBlocks(planner.code(), given, kept)));
        last = entry;
      }
      return entry.plan();
    }
  }
}
