package io.ecmend.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.Subsets;
import io.ecmend.kernel.Kernels;
import io.ecmend.plan.CellCoder;
import io.ecmend.plan.CellLayout;
import io.ecmend.plan.Plan;
import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Random;
import org.apache.hadoop.io.erasurecode.rawcoder.util.GF256;

/** Random stripes, and checks of plans against them. */
public final class Stripes {
  private Stripes() {}

  /** Random data cells followed by their parity cells. */
  public static byte[][] encodeRandom(Planner planner, int length, long seed) {
    Code code = planner.code();
    Random random = new Random(seed);
    byte[][] cells = new byte[code.blocks()][length];
    Arrays.stream(cells).forEach(random::nextBytes);
    BitSet parity = Subsets.range(code.dataBlocks(), code.blocks());
    assertThat(new CellCoder(planner, Kernels.fastest()).compute(wrap(cells), parity, length))
        .as("the equations of %s define its parity", code)
        .isTrue();
    return cells;
  }

  /** Checks every equation on the first byte of each sub-packet, in Hadoop's own arithmetic. */
  public static void assertEquationsHold(Code code, byte[][] cells) {
    int stride = new CellLayout(cells[0].length, code.subPackets()).subPacketLength();
    assertThat(stride).isPositive();
    for (Equation equation : code.equations()) {
      byte sum = 0;
      for (int term = 0; term < equation.size(); term++) {
        int symbol = equation.symbol(term);
        byte value = cells[code.blockOf(symbol)][symbol % code.subPackets() * stride];
        sum ^= GF256.gfMul(value, (byte) equation.coefficient(term));
      }
      assertThat(sum).as("%s", equation).isZero();
    }
  }

  /** Decodes the lost cells, tails included. Returns false if refused; fails on a wrong byte. */
  public static boolean decodes(Planner planner, byte[][] cells, BitSet lostBlocks) {
    byte[][] copy = cells.clone();
    lostBlocks.stream().forEach(block -> copy[block] = new byte[cells[0].length]);
    CellCoder coder = new CellCoder(planner, Kernels.fastest());
    if (!coder.compute(wrap(copy), lostBlocks, cells[0].length)) {
      return false;
    }
    assertThat(Arrays.deepEquals(copy, cells))
        .as("%s, lost %s", planner.code(), lostBlocks)
        .isTrue();
    return true;
  }

  /** The plan that rebuilds these blocks from all others, after proving it on random data. */
  public static Plan provenRepair(Planner planner, int... lostBlocks) {
    return proven(planner, Request.repair(planner.code(), Subsets.of(lostBlocks)));
  }

  /**
   * The plan for a request, after running it with nothing but the symbols that it says it reads.
   */
  public static Plan proven(Planner planner, Request request) {
    Code code = planner.code();
    int alpha = code.subPackets();
    int stride = CellLayout.ALIGNMENT;
    byte[][] cells = encodeRandom(planner, alpha * stride, request.hashCode());
    Plan plan = planner.plan(request).orElseThrow();
    assertThat(plan.reads().stream()).allMatch(request.available()::get);
    byte[][] fetched = new byte[cells.length][alpha * stride];
    Arrays.stream(fetched).forEach(new Random(1)::nextBytes);
    for (int s : plan.reads().stream().toArray()) {
      int at = s % alpha * stride;
      System.arraycopy(cells[s / alpha], at, fetched[s / alpha], at, stride);
    }
    Kernels.fastest().run(plan.schedule(), wrap(fetched), new int[cells.length], stride, stride);
    for (int s : request.wanted().stream().toArray()) {
      int at = s % alpha * stride;
      assertThat(
              Arrays.equals(fetched[s / alpha], at, at + stride, cells[s / alpha], at, at + stride))
          .as("symbol %d of %s", s, code)
          .isTrue();
    }
    return plan;
  }

  /** Blocks read to rebuild one of the first {@code blocks} blocks, on average, by proven plans. */
  public static double averageCost(Planner planner, int blocks) {
    double symbols = 0;
    for (int block = 0; block < blocks; block++) {
      symbols += provenRepair(planner, block).cost();
    }
    return symbols / planner.code().subPackets() / blocks;
  }

  public static ByteBuffer[] wrap(byte[][] cells) {
    return Arrays.stream(cells).map(ByteBuffer::wrap).toArray(ByteBuffer[]::new);
  }
}
