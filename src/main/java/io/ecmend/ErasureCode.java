package io.ecmend;

import io.ecmend.code.Subsets;
import io.ecmend.plan.Planner;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * An erasure code. It is immutable, and any number of threads may share it.
 *
 * <p>A stripe is an array of k + m cells, one for each block, data first. A cell is the remaining
 * bytes of a heap or direct buffer; all have the same length, and no call moves a position. Parity
 * depends on that length, so decode the very cells that were encoded, not parts or runs of them.
 */
public final class ErasureCode {
  private final Planner planner;

  ErasureCode(Planner planner) {
    this.planner = planner;
  }

  /** The number of data blocks, k. */
  public int dataBlocks() {
    return planner.code().dataBlocks();
  }

  /** The number of parity blocks, m. */
  public int parityBlocks() {
    return planner.code().parityBlocks();
  }

  /** The number of sub-packets in a cell, α. */
  public int subPackets() {
    return planner.code().subPackets();
  }

  /** The code's overhead, tolerance and repair costs. */
  public CodeFigures figures() {
    return new CodeFigures(planner);
  }

  /** Overwrites the stripe's last m cells with the parity of its first k. */
  public void encode(ByteBuffer[] stripe) {
    decode(stripe, IntStream.range(dataBlocks(), planner.code().blocks()).toArray());
  }

  /**
   * Overwrites the cells of the lost blocks with what they held.
   *
   * @param stripe null for a block that is neither available nor wanted
   * @throws UnrecoverableLossException with nothing written, if the other cells do not suffice
   */
  public void decode(@Nullable ByteBuffer[] stripe, int... lostBlocks) {
    RepairPlan.checkStripe(planner.code(), stripe);
    int[] absent = IntStream.range(0, stripe.length).filter(i -> stripe[i] == null).toArray();
    plan(lostBlocks, absent).decode(stripe);
  }

  /**
   * The cheapest plan found that rebuilds these blocks from all the others.
   *
   * @throws UnrecoverableLossException if there is none
   */
  public RepairPlan plan(int... lostBlocks) {
    return plan(lostBlocks, new int[0]);
  }

  /**
   * The cheapest plan found that rebuilds the wanted blocks, and reads neither those nor the
   * unavailable ones. It is never dearer than a full decode.
   *
   * @throws UnrecoverableLossException if the remaining blocks do not determine the wanted ones
   */
  public RepairPlan plan(int[] wantedBlocks, int[] unavailableBlocks) {
    int blocks = planner.code().blocks();
    BitSet wanted = blockSet(blocks, wantedBlocks);
    BitSet lost = blockSet(blocks, unavailableBlocks);
    lost.or(wanted);
    return new RepairPlan(planner, Subsets.complement(lost, blocks), wanted);
  }

  static BitSet blockSet(int blocks, int[] members) {
    for (int block : members) {
      if (block < 0 || block >= blocks) {
        throw new IllegalArgumentException("block " + block + " is not from 0 to " + (blocks - 1));
      }
    }
    return Subsets.of(members);
  }

  /** The family and its parameters, for people to read. */
  @Override
  public String toString() {
    return planner.code().toString();
  }
}
