package io.ecmend.cli.verify;

import static io.ecmend.cli.verify.ZeroCells.ZEROS;

import io.ecmend.code.Code;
import io.ecmend.code.Subsets;
import io.ecmend.kernel.Kernel;
import io.ecmend.kernel.Schedule;
import io.ecmend.plan.CellLayout;
import io.ecmend.plan.Planner;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Checks the cells of one stripe against a code's equations, and finds the blocks at fault. */
final class StripeCheck {
  /**
   * The spare blocks that must agree with a verdict. With one, a block that was rebuilt from an
   * altered block would outvote the last sound parity.
   */
  private static final int CONFIRMATIONS = 2;

  private final Map<Witnesses, Boolean> confirmed = new HashMap<>();
  private final Planner planner;
  private final Kernel kernel;
  private final int blocks;
  private final int cellSize;

  /** The cells, then room for the results of the equations, which grows as they need it. */
  private final List<ByteBuffer> buffers = new ArrayList<>();

  /**
   * Who is to blame for a stripe that breaks the equations.
   *
   * @param certain whether these blocks are the one smallest set that explains it, and enough
   *     others confirm that; if not, the fault is somewhere among them
   * @param nearest the one smallest set, where too few confirm it
   * @param zeros the blocks that were no evidence, since they hold only zeros there
   */
  record Blame(BitSet blocks, boolean certain, BitSet nearest, BitSet zeros) {
    Blame(BitSet blocks, boolean certain) {
      this(blocks, certain, new BitSet(), new BitSet());
    }
  }

  private record Witnesses(Code code, BitSet stored, BitSet absent) {}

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
    BitSet zeros = zeros(read, known, length);
    int[] candidates = read.stream().toArray();
    BitSet all = (BitSet) read.clone();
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
      if (explanations > 1) {
        return Optional.of(new Blame(zeros.isEmpty() ? blamed : all, false, new BitSet(), zeros));
      }
      if (explanations == 1) {
        return Optional.of(
            isConfirmed(blamed, read, empty, zeros, length)
                ? new Blame(blamed, /* certain= */ true)
                : new Blame(all, /* certain= */ false, blamed, zeros));
      }
    }
    return Optional.of(new Blame(all, /* certain= */ false, new BitSet(), zeros));
  }

  /** Whether any other explanation needs more than so many further blocks to be wrong. */
  private boolean isConfirmed(BitSet blamed, BitSet read, BitSet empty, BitSet zeros, int length) {
    BitSet stored = Subsets.complement(empty, blocks);
    BitSet absent = (BitSet) stored.clone();
    absent.andNot(read);
    absent.or(blamed);
    absent.or(zeros);
    boolean onlyTail = new CellLayout(length, planner.code().subPackets()).subPacketLength() == 0;
    return confirmed.computeIfAbsent(
        new Witnesses((onlyTail ? planner.tail() : planner).code(), stored, absent),
        key -> Margin.of(key.code, key.stored, key.absent, CONFIRMATIONS) == CONFIRMATIONS);
  }

  private BitSet zeros(BitSet read, BitSet known, int length) {
    CellLayout layout = new CellLayout(length, planner.code().subPackets());
    List<ZeroCells.Part> parts =
        List.of(
            part(planner, known, 0, layout.subPacketLength()),
            part(planner.tail(), known, layout.tailStart(), layout.tailLength()));
    Predicate<BitSet> explains =
        wrong -> {
          BitSet rest = (BitSet) known.clone();
          rest.andNot(wrong);
          return isConsistent(rest, length);
        };
    return new ZeroCells(this::buffer, parts)
        .among(read, planner.code().dataBlocks(), length, explains);
  }

  private ZeroCells.Part part(Planner part, BitSet known, int start, int width) {
    return ZeroCells.Part.of(
        start, width, part.code().subPackets(), evaluate(part, known, start, width));
  }

  private boolean isConsistent(BitSet known, int length) {
    CellLayout layout = new CellLayout(length, planner.code().subPackets());
    return holds(planner, known, 0, layout.subPacketLength())
        && holds(planner.tail(), known, layout.tailStart(), layout.tailLength());
  }

  private boolean holds(Planner part, BitSet known, int start, int width) {
    return evaluate(part, known, start, width).stream().allMatch(ZeroCells::isZero);
  }

  /** The value of each equation that the known blocks must satisfy, until the next call. */
  private List<ByteBuffer> evaluate(Planner part, BitSet known, int start, int width) {
    if (width == 0) {
      return List.of();
    }
    Schedule checks = part.checks(part.code().symbolsOf(known));
    int rows = checks.rows().size();
    int alpha = checks.subPackets();
    ByteBuffer[] used = new ByteBuffer[checks.blocks()];
    Arrays.setAll(used, this::buffer);
    int[] offsets = new int[used.length];
    Arrays.fill(offsets, 0, blocks, start);
    kernel.run(checks, used, offsets, width, width);
    return IntStream.range(0, rows)
        .mapToObj(row -> used[blocks + row / alpha].slice(row % alpha * width, width))
        .toList();
  }
}
