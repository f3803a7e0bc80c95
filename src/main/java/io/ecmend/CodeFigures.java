package io.ecmend;

import io.ecmend.figures.Figures;
import io.ecmend.plan.Planner;

/**
 * The figures by which codes are compared, from real plans and from trying every loss pattern. A
 * method that would have to try more than 500,000 / α patterns throws an {@link
 * IllegalArgumentException}. For one block's cost and seeks, see {@link ErasureCode#plan(int...)}.
 */
public final class CodeFigures {
  private final Figures figures;

  CodeFigures(Planner planner) {
    figures = new Figures(planner);
  }

  /** Bytes stored for each byte of data. */
  public double overhead() {
    return figures.overhead();
  }

  /** The largest number of lost blocks that is always recoverable. */
  public int tolerance() {
    return figures.tolerance();
  }

  /** The share, from 0 to 1, of the patterns with this many lost blocks that are recoverable. */
  public double recoverableShare(int losses) {
    return figures.recoverableShare(losses);
  }

  /** The chance of losing data if each block is lost independently with this probability. */
  public double unrecoverableProbability(double lossProbability) {
    return figures.unrecoverableProbability(lossProbability);
  }

  /** The mean {@link RepairPlan#cost} of rebuilding one data block. */
  public double averageDataRepairCost() {
    return figures.averageDataRepairCost();
  }

  /** The mean {@link RepairPlan#cost} of rebuilding one block, data or parity. */
  public double averageRepairCost() {
    return figures.averageRepairCost();
  }

  /** The bytes read for each byte of a short read from a lost data block; k under Reed-Solomon. */
  public double shortReadCost() {
    return figures.shortReadCost();
  }

  /** The mean {@link RepairPlan#seeks} of rebuilding one data block. */
  public double averageDataRepairSeeks() {
    return figures.averageDataRepairSeeks();
  }

  /** The mean {@link RepairPlan#seeks} of rebuilding one block, data or parity. */
  public double averageRepairSeeks() {
    return figures.averageRepairSeeks();
  }
}
