package io.ecmend;

import io.ecmend.code.Code;
import io.ecmend.code.Subsets;
import io.ecmend.kernel.Kernels;
import io.ecmend.plan.CellCoder;
import io.ecmend.plan.CellLayout;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Which bytes rebuild some blocks: ask for {@link #reads}, fetch them, then {@link #decode}. */
public final class RepairPlan {
  /**
   * Bytes of one helper's cell.
   *
   * @param block the helper
   * @param offset from the start of the cell
   * @param length in bytes
   */
  public record Range(int block, int offset, int length) {}

  private static final ByteBuffer UNREAD = ByteBuffer.allocate(0).asReadOnlyBuffer();

  private final Planner planner;
  private final BitSet available;
  private final BitSet wanted;
  private final Plan body;

  RepairPlan(Planner planner, BitSet available, BitSet wanted) {
    this.planner = planner;
    this.available = available;
    this.wanted = wanted;
    this.body = planBy(planner);
  }

  private Plan planBy(Planner part) {
    return part.plan(Request.ofBlocks(part.code(), available, wanted))
        .orElseThrow(this::unrecoverable);
  }

  private UnrecoverableLossException unrecoverable() {
    Code code = planner.code();
    return new UnrecoverableLossException(code, Subsets.complement(available, code.blocks()));
  }

  /** The blocks' worth of bytes to read, without the cells' tails. Reed-Solomon reads k. */
  public double cost() {
    return (double) body.cost() / planner.code().subPackets();
  }

  /** The number of contiguous ranges in a stripe, over all helpers, without the cells' tails. */
  public int seeks() {
    return body.seeks();
  }

  /**
   * The ranges to fetch from cells of this length, by block and offset; no two adjoin.
   *
   * @throws UnrecoverableLossException if such cells have a tail, and under k blocks are available
   */
  public List<Range> reads(int cellLength) {
    if (cellLength < 0) {
      throw new IllegalArgumentException("the cell length is negative: " + cellLength);
    }
    Code code = planner.code();
    CellLayout layout = new CellLayout(cellLength, code.subPackets());
    BitSet symbols = body.reads();
    BitSet tails = layout.tailLength() == 0 ? new BitSet() : planBy(planner.tail()).reads();
    int stride = layout.subPacketLength();
    List<Range> ranges = new ArrayList<>();
    for (int block = 0; block < code.blocks(); block++) {
      for (int subPacket = 0; stride > 0 && subPacket < code.subPackets(); subPacket++) {
        if (symbols.get(code.symbol(block, subPacket))) {
          append(ranges, new Range(block, subPacket * stride, stride));
        }
      }
      if (tails.get(block)) {
        append(ranges, new Range(block, layout.tailStart(), layout.tailLength()));
      }
    }
    return List.copyOf(ranges);
  }

  private static void append(List<Range> ranges, Range next) {
    Range last = ranges.isEmpty() ? null : ranges.get(ranges.size() - 1);
    if (last != null
        && last.block() == next.block()
        && last.offset() + last.length() == next.offset()) {
      ranges.set(
          ranges.size() - 1, new Range(last.block(), last.offset(), last.length() + next.length()));
    } else {
      ranges.add(next);
    }
  }

  /**
   * Overwrites the wanted cells. Of the others it looks only at the ranges of {@link #reads}.
   *
   * @param stripe a whole cell for each helper and each wanted block; the rest may be null
   */
  public void decode(@Nullable ByteBuffer[] stripe) {
    int length = checkStripe(planner.code(), stripe);
    BitSet needed = (BitSet) wanted.clone();
    reads(length).forEach(range -> needed.set(range.block()));
    @Nullable ByteBuffer[] cells = new ByteBuffer[stripe.length];
    for (int block = 0; block < stripe.length; block++) {
      ByteBuffer cell = stripe[block];
      if (!needed.get(block)) {
        // The same blocks must count as available, or the coder would follow another plan.
        cells[block] = available.get(block) ? UNREAD : null;
      } else if (cell == null) {
        throw new IllegalArgumentException("the plan needs cell " + block + ", which is null");
      } else if (wanted.get(block) && cell.isReadOnly()) {
        throw new IllegalArgumentException("cell " + block + " is to be written, but is read-only");
      } else {
        cells[block] = cell;
      }
    }
    if (!new CellCoder(planner, Kernels.fastest()).compute(cells, wanted, length)) {
      throw unrecoverable();
    }
  }

  /** Returns the length of the stripe's cells. */
  static int checkStripe(Code code, @Nullable ByteBuffer[] stripe) {
    if (stripe.length != code.blocks()) {
      throw new IllegalArgumentException(
          "a stripe of " + code + " has " + code.blocks() + " cells, not " + stripe.length);
    }
    int length = -1;
    for (int block = 0; block < stripe.length; block++) {
      ByteBuffer cell = stripe[block];
      if (cell != null) {
        if (length >= 0 && cell.remaining() != length) {
          throw new IllegalArgumentException(
              "cell " + block + " has " + cell.remaining() + " bytes, but others have " + length);
        }
        length = cell.remaining();
      }
    }
    return Math.max(length, 0);
  }
}
