package io.ecmend.code.pyramid;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.code.Code;
import io.ecmend.code.Subsets;
import io.ecmend.gf.Matrices;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import io.ecmend.testing.Stripes;
import java.util.Arrays;
import java.util.BitSet;
import java.util.IntSummaryStatistics;
import java.util.stream.IntStream;

/** Compares the planner's reconstructions of a pyramid code with the best of all sets of blocks. */
final class Reconstructions {
  private final Code code;
  private final Planner planner;

  /** The rank of the generator rows of each set of blocks, by bit mask. */
  private final int[] rank;

  Reconstructions(Code code) {
    this.code = code;
    this.planner = new Planner(code);
    int k = code.dataBlocks();
    byte[][] generator = new byte[code.blocks()][k];
    for (int block = 0; block < k; block++) {
      generator[block][block] = 1;
      for (int parity = 0; parity < code.parityBlocks(); parity++) {
        generator[k + parity][block] = (byte) code.equations().get(parity).coefficientOf(block);
      }
    }
    rank = new int[1 << code.blocks()];
    Arrays.setAll(
        rank,
        mask ->
            Matrices.rank(
                IntStream.range(0, code.blocks())
                    .filter(block -> (mask >> block & 1) == 1)
                    .mapToObj(block -> generator[block])
                    .toArray(byte[][]::new)));
  }

  /** The paper's R(1), R(2), …: the mean cost of one lost data block among so many losses. */
  static double[] readCosts(Code code, int mostLosses) {
    Planner planner = new Planner(code);
    double[] costs = new double[mostLosses];
    for (int losses = 1; losses <= mostLosses; losses++) {
      IntSummaryStatistics reads = new IntSummaryStatistics();
      for (BitSet lost : Subsets.ofSize(code.blocks(), losses)) {
        for (int block : lost.get(0, code.dataBlocks()).stream().toArray()) {
          reads.accept(planner.plan(request(code, lost, Subsets.of(block))).orElseThrow().cost());
        }
      }
      costs[losses - 1] = reads.getAverage();
    }
    return costs;
  }

  static Request request(Code code, BitSet lost, BitSet wanted) {
    return Request.ofBlocks(code, Subsets.complement(lost, code.blocks()), wanted);
  }

  /** Checks the complete reconstruction, and the on-demand one of each lost data block. */
  void assertMinimal(BitSet lost) {
    assertMinimal(lost, lost);
    lost.get(0, code.dataBlocks()).stream().forEach(b -> assertMinimal(lost, Subsets.of(b)));
  }

  private void assertMinimal(BitSet lost, BitSet wantedBlocks) {
    int available = rank.length - 1 - (int) lost.toLongArray()[0];
    int wanted = (int) wantedBlocks.toLongArray()[0];
    int fewest = Integer.MAX_VALUE;
    for (int reads = available; reads > 0; reads = (reads - 1) & available) {
      if (rank[reads | wanted] == rank[reads]) {
        fewest = Math.min(fewest, Integer.bitCount(reads));
      }
    }
    Request request = request(code, lost, wantedBlocks);
    assertThat(planner.plan(request).map(Plan::cost).orElse(Integer.MAX_VALUE))
        .as("%s of %s in %s", wantedBlocks, lost, code.equations())
        .isEqualTo(fewest);
    if (fewest < Integer.MAX_VALUE) {
      Stripes.proven(planner, request);
    }
  }
}
