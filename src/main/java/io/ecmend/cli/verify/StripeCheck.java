package io.ecmend.cli.verify;

import io.ecmend.code.Subsets;
import io.ecmend.kernel.Kernel;
import io.ecmend.kernel.Schedule;
import io.ecmend.plan.CellLayout;
import io.ecmend.plan.Planner;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;

/** Checks the cells of one stripe against a code's equations, and finds the blocks at fault. */
final class StripeCheck {
  private static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(1 << 16);

  private final Planner planner;
  private final Kernel kernel;
  private final int blocks;
  private final int cellSize;

  /** The cells, then room for the results of the equations, which grows as they need it. */
  private final List<ByteBuffer> buffers = new ArrayList<>();

  /**
   * Who is to blame for a stripe that breaks the equations.
   *
   * @param certain whether these blocks are the one smallest set that explains it; if not, the
   *     fault is somewhere among them
   */
  record Blame(BitSet blocks, boolean certain) {}

  StripeCheck(Planner planner, Kernel kernel, int cellSize) {
    this.planner = planner;
    this.kernel = kernel;
    this.blocks = planner.code().blocks();
    this.cellSize = cellSize;
  }

  private ByteBuffer buffer(int index) {
    while (buffers.size() <= index) {
      buffers.add(ByteBuffer.allocateDirect(cellSize));
    }
    return buffers.get(index);
  }

  /**
   * The room for a block's bytes of a stripe. The rest of the cell becomes zeros, as the writer
   * pads it.
   *
   * @param length that of the stripe's first cell
   */
  ByteBuffer cell(int block, int stored, int length) {
    for (int at = stored; at < length; at += ZEROS.capacity()) {
      buffer(block).put(at, ZEROS, 0, Math.min(ZEROS.capacity(), length - at));
    }
    return buffer(block).slice(0, stored);
  }

  /**
   * Empty if the known cells can belong to one codeword.
   *
   * @param read the blocks whose cells came from a DataNode
   * @param empty the blocks that store nothing of this stripe, and so cannot be wrong
   */
  Optional<Blame> check(BitSet read, BitSet empty, int length) {
    BitSet known = (BitSet) read.clone();
    known.or(empty);
    if (isConsistent(known, length)) {
      return Optional.empty();
    }
    int[] candidates = read.stream().toArray();
    int spare = known.cardinality() - planner.code().dataBlocks();
    // Naming a block takes two spare ones; beyond that, a set would explain by chance.
    for (int size = 1; size <= Math.max(1, spare / 2); size++) {
      BitSet blamed = new BitSet();
      int explanations = 0;
      for (BitSet chosen : Subsets.ofSize(candidates.length, size)) {
        BitSet without = (BitSet) known.clone();
        chosen.stream().forEach(i -> without.clear(candidates[i]));
        if (isConsistent(without, length)) {
          explanations++;
          chosen.stream().forEach(i -> blamed.set(candidates[i]));
        }
      }
      if (explanations > 0) {
        return Optional.of(new Blame(blamed, explanations == 1));
      }
    }
    return Optional.of(new Blame((BitSet) read.clone(), /* certain= */ false));
  }

  private boolean isConsistent(BitSet known, int length) {
    CellLayout layout = new CellLayout(length, planner.code().subPackets());
    return holds(planner, known, 0, layout.subPacketLength())
        && holds(planner.tail(), known, layout.tailStart(), layout.tailLength());
  }

  private boolean holds(Planner part, BitSet known, int start, int width) {
    if (width == 0) {
      return true;
    }
    Schedule checks = part.checks(part.code().symbolsOf(known));
    int rows = checks.rows().size();
    int alpha = checks.subPackets();
    ByteBuffer[] used = new ByteBuffer[checks.blocks()];
    Arrays.setAll(used, this::buffer);
    int[] offsets = new int[used.length];
    Arrays.fill(offsets, 0, blocks, start);
    kernel.run(checks, used, offsets, width, width);
    for (int row = 0; row < rows; row++) {
      if (!isZero(used[blocks + row / alpha].slice(row % alpha * width, width))) {
        return false;
      }
    }
    return true;
  }

  private static boolean isZero(ByteBuffer bytes) {
    for (int at = 0; at < bytes.limit(); at += ZEROS.capacity()) {
      int count = Math.min(ZEROS.capacity(), bytes.limit() - at);
      if (!bytes.slice(at, count).equals(ZEROS.slice(0, count))) {
        return false;
      }
    }
    return true;
  }
}
