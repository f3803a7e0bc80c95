package io.ecmend.figures;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import java.util.BitSet;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The figures by which codes are compared. Costs come from the planner's own plans, and loss
 * patterns are all tried, never sampled. Cell tails and checksums are not counted.
 *
 * <p>A method that would try more than {@link #MAX_PATTERNS} / α patterns throws an {@link
 * IllegalArgumentException} instead.
 */
public final class Figures {
  /** The most loss patterns that one call tries on a code without sub-packets. */
  public static final int MAX_PATTERNS = 500_000;

  private final Planner planner;
  private final Code code;

  /** The figures of the planner's code. */
  public Figures(Planner planner) {
    this.planner = planner;
    this.code = planner.code();
  }

  /** Bytes stored for each byte of data, n / k. */
  public double overhead() {
    return (double) code.blocks() / code.dataBlocks();
  }

  /** The share, from 0 to 1, of the patterns with this many lost blocks that are recoverable. */
  public double recoverableShare(int losses) {
    if (losses < 0 || losses > code.blocks()) {
      throw new IllegalArgumentException(
          "losses must be from 0 to " + code.blocks() + ", but is " + losses);
    }
    if (losses > code.parityBlocks()) {
      return 0;
    }
    checkPatterns(losses, losses);
    return (double) Recoverability.countRecoverable(code, losses)
        / Subsets.count(code.blocks(), losses);
  }

  /**
   * The largest number of lost blocks that is always recoverable. The count stops at the first
   * pattern that is not, so a refusal comes only once the smaller patterns have been tried.
   */
  public int tolerance() {
    for (int losses = 1; losses <= code.parityBlocks(); losses++) {
      checkPatterns(1, losses);
      for (BitSet lost : Subsets.ofSize(code.blocks(), losses)) {
        if (!Recoverability.isRecoverable(code, lost)) {
          return losses - 1;
        }
      }
    }
    return code.parityBlocks();
  }

  /** The chance of losing data if each block is lost independently with this probability. */
  public double unrecoverableProbability(double lossProbability) {
    if (!(lossProbability >= 0 && lossProbability <= 1)) {
      throw new IllegalArgumentException(
          "the probability must be from 0 to 1, but is " + lossProbability);
    }
    checkPatterns(1, code.parityBlocks());
    // Sums the failures: one minus the successes would round a small result away.
    double probability = 0;
    double patterns = 1;
    for (int losses = 1; losses <= code.blocks(); losses++) {
      patterns = patterns * (code.blocks() - losses + 1) / losses;
      probability +=
          (1 - recoverableShare(losses))
              * patterns
              * Math.pow(lossProbability, losses)
              * Math.pow(1 - lossProbability, code.blocks() - losses);
    }
    return probability;
  }

  /** The blocks' worth of bytes that are read to rebuild this block when no other is lost. */
  public double repairCost(int block) {
    return (double) repair(block).cost() / code.subPackets();
  }

  /** The contiguous ranges of a stripe that this repair reads, over all helpers. */
  public int repairSeeks(int block) {
    return repair(block).seeks();
  }

  /** The mean {@link #repairCost} of the data blocks. */
  public double averageDataRepairCost() {
    return average(code.dataBlocks(), this::repairCost);
  }

  /** The mean {@link #repairCost} of all blocks. */
  public double averageRepairCost() {
    return average(code.blocks(), this::repairCost);
  }

  /** The mean {@link #repairSeeks} of the data blocks. */
  public double averageDataRepairSeeks() {
    return average(code.dataBlocks(), this::repairSeeks);
  }

  /** The mean {@link #repairSeeks} of all blocks. */
  public double averageRepairSeeks() {
    return average(code.blocks(), this::repairSeeks);
  }

  /**
   * The bytes that are read for each byte of a lost data block, where the read lies within one
   * sub-packet. It is the mean over all sub-packets of the data blocks.
   */
  public double shortReadCost() {
    return average(code.dataBlocks() * code.subPackets(), this::shortRead);
  }

  private int shortRead(int symbol) {
    BitSet others = Subsets.complement(Subsets.of(code.blockOf(symbol)), code.blocks());
    return planner
        .plan(new Request(code.symbolsOf(others), new BitSet(), Subsets.of(symbol)))
        .orElseThrow(() -> new IllegalArgumentException(code + " cannot decode symbol " + symbol))
        .cost();
  }

  private static double average(int blocks, IntToDoubleFunction figure) {
    return IntStream.range(0, blocks).mapToDouble(figure).sum() / blocks;
  }

  private Plan repair(int block) {
    if (block < 0 || block >= code.blocks()) {
      throw new IllegalArgumentException(
          "the block must be from 0 to " + (code.blocks() - 1) + ", but is " + block);
    }
    return planner
        .plan(Request.repair(code, Subsets.of(block)))
        .orElseThrow(() -> new IllegalArgumentException(code + " cannot rebuild block " + block));
  }

  private void checkPatterns(int fewestLosses, int mostLosses) {
    long limit = MAX_PATTERNS / code.subPackets();
    long left = limit;
    for (int losses = fewestLosses; losses <= mostLosses; losses++) {
      left -= Subsets.count(code.blocks(), losses);
      if (left < 0) {
        throw new IllegalArgumentException(
            "%s has too many patterns of %s losses to try them all: the limit is %s patterns"
                .formatted(code, losses, limit));
      }
    }
  }
}
