package io.ecmend.code;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A systematic linear code over GF(2^8).
 *
 * <pre>
 *                  data blocks (k)       parity blocks (m)
 *                  0     1    ...         k    ...
 *   sub-packet 0   s0    sα               skα
 *   sub-packet 1   s1    sα+1             ...          each equation: Σ coefficient × symbol = 0
 *   ... (α)
 * </pre>
 *
 * <p>A symbol is one sub-packet of one block. The equations define the parity; they may be
 * redundant, with the sparse ones that decoding should prefer first.
 */
public final class Code {
  /** The most blocks in a code: the field has no more elements to tell them apart. */
  public static final int MAX_BLOCKS = 255;

  /** The most symbols, (k + m) × α, that the planner takes. */
  public static final int MAX_SYMBOLS = 4096;

  private final String name;
  private final int dataBlocks;
  private final int parityBlocks;
  private final int subPackets;
  private final List<Equation> equations;
  private final List<RepairSet> repairSets;
  private final Shorthand shorthand;
  private final @Nullable Code tail;

  /**
   * Defines a code. If α is above 1, Hadoop's Reed-Solomon codes the tails of its cells.
   *
   * @param name for messages, such as {@code HashTag(k=6, m=3, alpha=9)}
   */
  public Code(
      String name,
      int dataBlocks,
      int parityBlocks,
      int subPackets,
      List<Equation> equations,
      List<RepairSet> repairSets) {
    this(name, dataBlocks, parityBlocks, subPackets, equations, repairSets, Shorthand.NONE);
  }

  /** Defines a code whose equations have a sparser form. */
  public Code(
      String name,
      int dataBlocks,
      int parityBlocks,
      int subPackets,
      List<Equation> equations,
      List<RepairSet> repairSets,
      Shorthand shorthand) {
    checkShape(dataBlocks, parityBlocks, subPackets);
    this.name = name;
    this.dataBlocks = dataBlocks;
    this.parityBlocks = parityBlocks;
    this.subPackets = subPackets;
    this.equations = List.copyOf(equations);
    this.repairSets = List.copyOf(repairSets);
    this.shorthand = shorthand;
    this.tail = subPackets == 1 ? null : ReedSolomon.code(dataBlocks, parityBlocks);
  }

  /**
   * Refuses a shape that no code may have. A construction calls it before doing any work.
   *
   * @throws IllegalArgumentException naming the condition that fails
   */
  public static void checkShape(int dataBlocks, int parityBlocks, int subPackets) {
    String shape = "k=" + dataBlocks + ", m=" + parityBlocks + ", alpha=" + subPackets;
    if (dataBlocks < 1 || parityBlocks < 1 || subPackets < 1) {
      throw new IllegalArgumentException("k, m and alpha must be at least 1, but " + shape);
    }
    long blocks = (long) dataBlocks + parityBlocks;
    if (blocks > MAX_BLOCKS) {
      throw new IllegalArgumentException("k + m must be at most " + MAX_BLOCKS + ", but " + shape);
    }
    if (blocks * subPackets > MAX_SYMBOLS) {
      throw new IllegalArgumentException(
          "(k + m) * alpha must be at most " + MAX_SYMBOLS + ", but " + shape);
    }
  }

  /** The papers' k. */
  public int dataBlocks() {
    return dataBlocks;
  }

  /** Hadoop's m, the papers' r or n − k. */
  public int parityBlocks() {
    return parityBlocks;
  }

  /** The papers' n. */
  public int blocks() {
    return dataBlocks + parityBlocks;
  }

  /** The papers' α. */
  public int subPackets() {
    return subPackets;
  }

  /** The number of symbols, n × α. */
  public int symbols() {
    return blocks() * subPackets;
  }

  /** The number of a block's sub-packet among all symbols. */
  public int symbol(int block, int subPacket) {
    return block * subPackets + subPacket;
  }

  /** The block that holds a symbol. */
  public int blockOf(int symbol) {
    return symbol / subPackets;
  }

  /** Every symbol of some blocks. */
  public BitSet symbolsOf(BitSet blocks) {
    BitSet symbols = new BitSet(symbols());
    for (int block = blocks.nextSetBit(0); block >= 0; block = blocks.nextSetBit(block + 1)) {
      symbols.set(symbol(block, 0), symbol(block + 1, 0));
    }
    return symbols;
  }

  /** The blocks that hold any of these symbols. */
  public BitSet blocksOf(BitSet symbols) {
    BitSet blocks = new BitSet(blocks());
    for (int s = symbols.nextSetBit(0); s >= 0; s = symbols.nextSetBit(s + 1)) {
      blocks.set(blockOf(s));
    }
    return blocks;
  }

  /** The check equations. */
  public List<Equation> equations() {
    return equations;
  }

  /** The preferred repair sets: none, one or several for each block. */
  public List<RepairSet> repairSets() {
    return repairSets;
  }

  /** The sparser form of the equations, which may be empty. */
  public Shorthand shorthand() {
    return shorthand;
  }

  /** The scalar code for the bytes of a cell that fill no sub-packet. A scalar code is its own. */
  public Code tail() {
    return tail == null ? this : tail;
  }

  /**
   * The scalar code of the equations that hold at every byte offset of a block. Those are all that
   * a caller can use who does not know where in a cell its bytes lie. It may have no equation.
   */
  public Code positionIndependentPart() {
    if (tail == null) {
      return this;
    }
    Set<Equation> all = new HashSet<>(equations);
    List<Equation> uniform = new ArrayList<>();
    for (Equation candidate : tail.equations) {
      boolean everywhere = true;
      for (int subPacket = 0; everywhere && subPacket < subPackets; subPacket++) {
        everywhere = all.contains(candidate.atSubPacket(subPacket, subPackets));
      }
      if (everywhere) {
        uniform.add(candidate);
      }
    }
    return new Code(name, dataBlocks, parityBlocks, 1, uniform, List.of());
  }

  @Override
  public String toString() {
    return name;
  }
}
