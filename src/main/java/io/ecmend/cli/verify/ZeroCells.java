package io.ecmend.cli.verify;

import io.ecmend.code.Subsets;
import io.ecmend.plan.CellLayout;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Finds the cells of a broken stripe that are no evidence. Zeros satisfy every code, and faults
 * tend to leave them in several blocks at once.
 *
 * @param cells by block
 * @param parts the sub-packets, and the tail
 */
record ZeroCells(IntFunction<ByteBuffer> cells, List<Part> parts) {
  static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(1 << 16).asReadOnlyBuffer();

  /**
   * A stretch of every cell, made of sub-packets of one width.
   *
   * @param broken the offsets in a sub-packet at which some equation fails
   */
  record Part(int start, int width, int subPackets, BitSet broken) {
    /** Takes the values of the equations. */
    static Part of(int start, int width, int subPackets, List<ByteBuffer> results) {
      BitSet broken = new BitSet();
      for (ByteBuffer result : results) {
        IntStream.range(0, width).filter(at -> result.get(at) != 0).forEach(broken::set);
      }
      return new Part(start, width, subPackets, broken);
    }
  }

  /**
   * A data cell counts if it is all zeros, and a parity cell if it is so for a whole chunk in which
   * the equations fail. A few bytes may rightly be zero, so they count only at the end of several
   * parities that together would explain the fault.
   *
   * @param explains whether the stripe is consistent without these blocks
   */
  BitSet among(BitSet read, int dataBlocks, int length, Predicate<BitSet> explains) {
    BitSet zeros = new BitSet();
    read.stream()
        .filter(
            block ->
                block < dataBlocks
                    ? isZero(cells.apply(block).slice(0, length))
                    : parts.stream().anyMatch(part -> hasBrokenStretchOfZeros(block, part)))
        .forEach(zeros::set);
    int[] parities = read.stream().filter(block -> block >= dataBlocks).toArray();
    for (int size = 2; size <= parities.length; size++) {
      for (BitSet chosen : Subsets.ofSize(parities.length, size)) {
        BitSet blocks = new BitSet();
        chosen.stream().forEach(i -> blocks.set(parities[i]));
        if (endInZerosWhereBroken(blocks, length) && explains.test(blocks)) {
          zeros.or(blocks);
        }
      }
    }
    return zeros;
  }

  private boolean hasBrokenStretchOfZeros(int block, Part part) {
    int span = Math.min(CellLayout.ALIGNMENT, part.width);
    for (int column = 0; column < part.width; column += span) {
      int at = Math.min(column, part.width - span);
      if (!part.broken.get(at, at + span).isEmpty()
          && offsets(part, at).allMatch(from -> isZero(cells.apply(block).slice(from, span)))) {
        return true;
      }
    }
    return false;
  }

  /** Whether each fault lies in the zeros with which all these blocks end. */
  private boolean endInZerosWhereBroken(BitSet blocks, int length) {
    int from = blocks.stream().map(block -> lastNonZero(block, length) + 1).max().orElse(length);
    return parts.stream()
        .filter(part -> !part.broken.isEmpty())
        .allMatch(part -> offsets(part, part.broken.nextSetBit(0)).anyMatch(at -> at >= from));
  }

  private int lastNonZero(int block, int length) {
    int at = length - 1;
    while (at >= 0 && cells.apply(block).get(at) == 0) {
      at--;
    }
    return at;
  }

  /** Where a column lies in a cell, in each sub-packet. */
  private static IntStream offsets(Part part, int column) {
    return IntStream.range(0, part.subPackets).map(z -> part.start + z * part.width + column);
  }

  static boolean isZero(ByteBuffer bytes) {
    for (int at = 0; at < bytes.limit(); at += ZEROS.capacity()) {
      int count = Math.min(ZEROS.capacity(), bytes.limit() - at);
      if (!bytes.slice(at, count).equals(ZEROS.slice(0, count))) {
        return false;
      }
    }
    return true;
  }
}
