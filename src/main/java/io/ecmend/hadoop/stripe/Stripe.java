package io.ecmend.hadoop.stripe;

import io.ecmend.code.Code;
import io.ecmend.hadoop.memory.CellMemory;
import io.ecmend.kernel.Kernel;
import io.ecmend.plan.CellLayout;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.TreeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.RangeSet;

/**
 * One stripe in memory, and the range of each cell that is wanted next. Bytes that one read brought
 * in serve the next, until the stripe is closed.
 */
public final class Stripe implements AutoCloseable {
  final long index;
  final Cell[] cells;
  final int[] wantedFrom;
  final int[] wantedTo;

  /** The bands that the last read planned. */
  private List<Band> bands = List.of();

  private final BlockGroup group;
  private final CellMemory memory;

  /** The stripe with this number, with nothing in memory or wanted. */
  public Stripe(BlockGroup group, long index) {
    this(group, index, CellMemory.PREPAID);
  }

  /** The same, in memory that may run short. */
  public Stripe(BlockGroup group, long index, CellMemory memory) {
    this.memory = memory;
    this.group = group;
    this.index = index;
    cells = new Cell[group.blocks()];
    Arrays.setAll(cells, block -> new Cell(group.cellLength(index, block), memory));
    wantedFrom = new int[cells.length];
    wantedTo = new int[cells.length];
  }

  /** The stripe's number in its group. */
  public long index() {
    return index;
  }

  /** Wants the whole cells of these blocks, and nothing else. */
  public void wantCells(BitSet blocks) {
    for (int block = 0; block < cells.length; block++) {
      wantedFrom[block] = 0;
      wantedTo[block] = blocks.get(block) ? cells[block].length : 0;
    }
  }

  /** Wants this part of the stripe's data, counted from its start, and nothing else. */
  public void wantData(long from, long to) {
    for (int block = 0; block < cells.length; block++) {
      long cellStart = (long) block * group.cellSize();
      int length = block < group.dataBlocks() ? cells[block].length : 0;
      wantedFrom[block] = (int) Math.max(0, Math.min(length, from - cellStart));
      wantedTo[block] = (int) Math.max(0, Math.min(length, to - cellStart));
    }
  }

  /** A view of a whole cell that has been read, good until the next read or the close. */
  public ByteBuffer cell(int block) {
    int length = cells[block].length;
    return length == 0 ? ByteBuffer.allocate(0) : view(block, 0, length);
  }

  /**
   * A view of data that has been read, counted from the stripe's start. It ends with its cell at
   * the latest, and is good until the next read or the close.
   */
  public ByteBuffer data(long from, long to) {
    int offset = (int) (from % group.cellSize());
    int length = (int) Math.min(to - from, group.cellSize() - offset);
    return view((int) (from / group.cellSize()), offset, offset + length);
  }

  private ByteBuffer view(int block, int from, int to) {
    if (!cells[block].knows(from, to)) {
      throw new IllegalStateException("cell " + block + " of stripe " + index + " was not read");
    }
    return cells[block].slice(from, to);
  }

  /** The part of a block's cell that is in memory, for a fetch to fill. */
  public Cell part(int block) {
    return cells[block];
  }

  /** Whether the plan that was last followed has to compute anything. */
  public boolean needsDecoding() {
    return !bands.isEmpty();
  }

  /** Computes what that plan could not fetch. */
  public void decode(Kernel kernel) {
    bands.forEach(band -> band.decode(kernel, cells));
  }

  /** Whether the bytes just decoded and those that they came from satisfy the code's equations. */
  public boolean isConsistent(Kernel kernel) {
    return bands.stream().allMatch(band -> band.isConsistent(kernel, cells));
  }

  /** Whether these blocks suffice for what is wanted. */
  public boolean canBeReadFrom(Engine engine, BitSet readable) throws IOException {
    return plan(engine, readable).isPresent();
  }

  /** Whether there is memory for a plan without a wait. If so, it is set aside. */
  public boolean canAfford(StripePlan plan) {
    return memory.tryHold(costOf(plan));
  }

  /** Waits for a plan's memory. The stripe must hold nothing. */
  public void awaitMemory(StripePlan plan) throws IOException {
    memory.hold(costOf(plan));
  }

  /** Makes room for all that a plan reads and computes. No fetch may be under way. */
  public void follow(StripePlan plan) {
    bands = plan.bands;
    for (int block = 0; block < cells.length; block++) {
      cells[block].reserve(plan.needed(block));
    }
  }

  private long costOf(StripePlan plan) {
    long cost = 0;
    for (int block = 0; block < cells.length; block++) {
      RangeSet<Integer> needed = plan.needed(block);
      cost +=
          needed.isEmpty()
              ? cells[block].cost()
              : cells[block].costWith(needed.span().lowerEndpoint(), needed.span().upperEndpoint());
    }
    return cost;
  }

  /** The memory that the stripe takes with the wanted ranges in it, if none has to be decoded. */
  public long cost() {
    long cost = 0;
    for (int block = 0; block < cells.length; block++) {
      cost += cells[block].costWith(wantedFrom[block], wantedTo[block]);
    }
    return cost;
  }

  /** Forgets all but the wanted ranges. No fetch may be under way. */
  public void narrow() {
    for (int block = 0; block < cells.length; block++) {
      cells[block].narrow(wantedFrom[block], wantedTo[block]);
    }
  }

  /** Whether some wanted bytes of this block are not in memory. */
  public boolean lacks(int block) {
    return wantedFrom[block] < wantedTo[block]
        && !cells[block].knows(wantedFrom[block], wantedTo[block]);
  }

  /** How many blocks are readable, or store nothing of this stripe. */
  int knownBlocks(BitSet readable) {
    int known = 0;
    for (int block = 0; block < cells.length; block++) {
      known += readable.get(block) || cells[block].length == 0 ? 1 : 0;
    }
    return known;
  }

  /** The wanted blocks that would have to be decoded if only these could be read. */
  BitSet lostAmongWanted(BitSet readable) {
    BitSet lost = new BitSet();
    for (int block = 0; block < cells.length; block++) {
      lost.set(block, !readable.get(block) && lacks(block));
    }
    return lost;
  }

  /** What to decode if only these blocks can be read; empty if they do not suffice. */
  Optional<List<Band>> plan(Engine engine, BitSet readable) throws IOException {
    BitSet lost = lostAmongWanted(readable);
    List<Band> planned = new ArrayList<>();
    if (lost.isEmpty()) {
      return Optional.of(planned);
    }
    Planner planner = engine.planner();
    CellLayout layout = new CellLayout(cells[0].length, planner.code().subPackets());
    boolean possible =
        group.complete()
            && plan(planner, 0, layout.subPacketLength(), readable, lost, planned)
            && plan(
                planner.tail(), layout.tailStart(), layout.tailLength(), readable, lost, planned);
    return possible ? Optional.of(planned) : Optional.empty();
  }

  /** Cuts the sub-packets wherever a wanted range ends, so that each band wants whole symbols. */
  private boolean plan(
      Planner planner, int start, int stride, BitSet readable, BitSet lost, List<Band> planned) {
    TreeSet<Integer> cuts = new TreeSet<>(List.of(0, stride));
    int end = start + stride * planner.code().subPackets();
    for (int block = lost.nextSetBit(0); block >= 0; block = lost.nextSetBit(block + 1)) {
      for (int edge : new int[] {wantedFrom[block], wantedTo[block]}) {
        if (start < edge && edge < end) {
          cuts.add((edge - start) % stride);
        }
      }
    }
    int from = 0;
    for (int to : cuts.tailSet(0, false)) {
      Request request = request(planner.code(), start + from, stride, to - from, readable);
      if (!request.wanted().isEmpty()) {
        Optional<Plan> plan = planner.plan(request);
        if (plan.isEmpty()) {
          return false;
        }
        planned.add(
            new Band(planner, plan.get(), request.wanted(), start + from, stride, to - from));
      }
      from = to;
    }
    return true;
  }

  private Request request(Code code, int start, int stride, int width, BitSet readable) {
    BitSet available = new BitSet();
    BitSet free = new BitSet();
    BitSet wanted = new BitSet();
    for (int symbol = 0; symbol < code.symbols(); symbol++) {
      int block = code.blockOf(symbol);
      int from = start + symbol % code.subPackets() * stride;
      int to = Math.min(from + width, cells[block].length);
      boolean known = cells[block].knows(from, to);
      boolean asked = wantedFrom[block] <= from && to <= wantedTo[block];
      available.set(symbol, known || readable.get(block));
      free.set(symbol, known || (readable.get(block) && asked));
      wanted.set(symbol, asked && !available.get(symbol));
    }
    return new Request(available, free, wanted);
  }

  /** What Hadoop's Reed-Solomon would fetch for the wanted ranges, if only these could be read. */
  public long reedSolomonBytes(BitSet readable) {
    BitSet lost = lostAmongWanted(readable);
    int from = lost.isEmpty() ? 0 : Integer.MAX_VALUE;
    int to = 0;
    for (int block = lost.nextSetBit(0); block >= 0; block = lost.nextSetBit(block + 1)) {
      from = Math.min(from, wantedFrom[block]);
      to = Math.max(to, wantedTo[block]);
    }
    long bytes = 0;
    int helpers = 0;
    for (int block = 0; block < cells.length; block++) {
      if (readable.get(block) || cells[block].length == 0) {
        bytes += wantedTo[block] - wantedFrom[block];
        if (helpers++ < group.dataBlocks()) {
          bytes += Math.max(0, Math.min(to, cells[block].length) - from);
          bytes -= Math.max(0, Math.min(to, wantedTo[block]) - Math.max(from, wantedFrom[block]));
        }
      }
    }
    return bytes;
  }

  /** Frees all memory. The stripe can be read again. */
  @Override
  public void close() {
    for (Cell cell : cells) {
      cell.release();
    }
  }
}
