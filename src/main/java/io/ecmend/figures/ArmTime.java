package io.ecmend.figures;

import io.ecmend.code.Code;
import io.ecmend.code.Subsets;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import java.util.BitSet;

/**
 * Estimates how long the arms of all helpers work for a repair, on 7,200 rpm disks that have other
 * work too. The constants are fitted to the model that {@code docs/hard-disks.md} describes.
 */
public final class ArmTime {
  private static final double BLOCK = 64 << 20;
  private static final double BYTES_A_SECOND = 200e6;

  /** A long seek and half a turn. */
  private static final double VISIT_SECONDS = 0.012;

  /** A gap costs no more than this, since the drive may choose among a batch's ranges. */
  private static final double SKIP_SECONDS = 0.0025;

  private static final double BATCH = 24 << 20;
  private static final double HADOOPS_BATCH = 4 << 20;

  /** For the checksums, the first stripe, and the batch that overlaps the end. */
  private static final int FURTHER_VISITS = 3;

  /** Hadoop reads the checksums bit by bit, and its read-ahead starts small. */
  private static final int HADOOPS_FURTHER_VISITS = 6;

  private ArmTime() {}

  /** The mean over data and parity blocks, as a share of Hadoop's Reed-Solomon with the same k. */
  public static double ofReedSolomon(Planner planner, int cellSize) {
    Code code = planner.code();
    int alpha = code.subPackets();
    double seconds = 0;
    for (int lost = 0; lost < code.blocks(); lost++) {
      BitSet reads = planner.plan(Request.repair(code, Subsets.of(lost))).orElseThrow().reads();
      for (int helper = 0; helper < code.blocks(); helper++) {
        seconds += helperSeconds(reads.get(helper * alpha, (helper + 1) * alpha), alpha, cellSize);
      }
    }
    double wholeBlock =
        BLOCK / BYTES_A_SECOND + (BLOCK / HADOOPS_BATCH + HADOOPS_FURTHER_VISITS) * VISIT_SECONDS;
    return seconds / code.blocks() / (code.dataBlocks() * wholeBlock);
  }

  private static double helperSeconds(BitSet wanted, int alpha, int cellSize) {
    if (wanted.isEmpty()) {
      return 0;
    }
    double subPacketSeconds = (double) cellSize / alpha / BYTES_A_SECOND;
    double cellSeconds = 0;
    // The last gap of one cell runs on into the first of the next.
    int previous = wanted.length() - 1 - alpha;
    for (int at = wanted.nextSetBit(0); at >= 0; at = wanted.nextSetBit(at + 1)) {
      cellSeconds +=
          subPacketSeconds + Math.min(SKIP_SECONDS, (at - previous - 1) * subPacketSeconds);
      previous = at;
    }
    double batches = Math.ceil(BLOCK * wanted.cardinality() / alpha / BATCH);
    return BLOCK / cellSize * cellSeconds + (batches + FURTHER_VISITS) * VISIT_SECONDS;
  }
}
