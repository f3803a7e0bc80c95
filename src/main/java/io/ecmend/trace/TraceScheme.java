package io.ecmend.trace;

import io.ecmend.code.ReedSolomon;
import io.ecmend.gf.Gf256;
import io.ecmend.kernel.BitProgram;
import io.ecmend.kernel.Kernel;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * How one block of a Reed-Solomon code follows from traces of all the others. A scheme names only
 * the traces. The sums that give the lost bits are solved for here, from the code's own matrix, so
 * no scheme that exists can give a wrong byte.
 */
public final class TraceScheme {
  private final int dataBlocks;
  private final int lost;
  private final SortedMap<Integer, Traces> byHelper;
  private final BitProgram rebuild;
  private final BitProgram check;

  /**
   * Takes the traces of each helper, by its block.
   *
   * @throws IllegalArgumentException if they do not determine the lost block
   */
  TraceScheme(int dataBlocks, int lost, Map<Integer, Traces> byHelper) {
    this.dataBlocks = dataBlocks;
    this.lost = lost;
    this.byHelper = new TreeMap<>(byHelper);
    BitSpan sent = new BitSpan();
    this.byHelper.forEach(
        (helper, traces) -> traces.masks().forEach(mask -> sent.add(inDataBits(helper, mask))));

    int[] segments = this.byHelper.values().stream().mapToInt(Traces::bits).toArray();
    int[] withRebuilt = Arrays.copyOf(segments, segments.length + 1);
    withRebuilt[segments.length] = BitProgram.MAX_SEGMENTS;
    BitProgram.Builder rebuilding = BitProgram.builder(segments, BitProgram.MAX_SEGMENTS);
    BitProgram.Builder checking = BitProgram.builder(withRebuilt, BitProgram.MAX_SEGMENTS);
    for (int bit = 0; bit < Byte.SIZE; bit++) {
      addSum(rebuilding, bit, solve(sent, 1 << bit));
      // The check takes other sums than the rebuild: those for each bit and all below it.
      addSum(checking, bit, solve(sent, (2 << bit) - 1));
      for (int start = 0; start < BitProgram.MAX_SEGMENTS * Byte.SIZE; start += Byte.SIZE) {
        for (int below = 0; below <= bit; below++) {
          checking.add(start + bit, segments.length, start + below);
        }
      }
    }
    rebuilding.fold(segments.length);
    rebuild = rebuilding.build();
    check = checking.build();
  }

  /** The bits of a stripe's data, eight a block, whose sum is one trace of a block. */
  private BitSet inDataBits(int block, int mask) {
    BitSet sum = new BitSet();
    for (int data = 0; data < dataBlocks; data++) {
      int weight =
          block >= dataBlocks
              ? ReedSolomon.coefficient(dataBlocks, block - dataBlocks, data)
              : (block == data ? 1 : 0);
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        int image = Gf256.multiply(weight, 1 << bit);
        sum.set(data * Byte.SIZE + bit, Integer.bitCount(image & mask) % 2 == 1);
      }
    }
    return sum;
  }

  private BitSet solve(BitSpan sent, int mask) {
    return sent.partsOf(inDataBits(lost, mask))
        .orElseThrow(
            () -> new IllegalArgumentException("the traces do not determine block " + lost));
  }

  private void addSum(BitProgram.Builder program, int bit, BitSet parts) {
    int source = 0;
    int part = 0;
    for (Traces traces : byHelper.values()) {
      for (int trace = 0; trace < traces.bits(); trace++, part++) {
        for (int segment = 0; parts.get(part) && segment < BitProgram.MAX_SEGMENTS; segment++) {
          program.add(segment * Byte.SIZE + bit, source, traces.place(segment, trace));
        }
      }
      source++;
    }
  }

  /** The block that it rebuilds. */
  public int lost() {
    return lost;
  }

  /** The other blocks, ascending. */
  public List<Integer> helpers() {
    return new ArrayList<>(byHelper.keySet());
  }

  /** What one of them sends. */
  public Traces tracesOf(int helper) {
    return Objects.requireNonNull(byHelper.get(helper));
  }

  /** The bits that all helpers send for each lost byte. */
  public int bits() {
    return byHelper.values().stream().mapToInt(Traces::bits).sum();
  }

  /**
   * Whether a stripe costs less in traces than in the k shortest other cells. No helper sends more
   * of its cell than the lost one is long.
   *
   * @param cellLengths what each block stores of the stripe
   */
  public boolean pays(int[] cellLengths) {
    long traces = 0;
    List<Integer> whole = new ArrayList<>();
    for (int helper : byHelper.keySet()) {
      int length = Math.min(cellLengths[helper], cellLengths[lost]);
      traces += tracesOf(helper).lengthFor(length) + Folds.lengthFor(length);
      whole.add(length);
    }
    return traces < whole.stream().sorted().limit(dataBlocks).mapToLong(length -> length).sum();
  }

  /**
   * Computes some groups of the lost block, and returns their {@link Folds}. All buffers begin at
   * index 0.
   *
   * @param traces those of each of the {@link #helpers}, in that order
   */
  public byte[] rebuild(Kernel kernel, ByteBuffer[] traces, ByteBuffer target, int groups) {
    return kernel.run(rebuild, traces, target, groups);
  }

  /** Whether rebuilt groups and the traces satisfy the code. It overwrites the scratch buffer. */
  public boolean isConsistent(
      Kernel kernel, ByteBuffer[] traces, ByteBuffer rebuilt, ByteBuffer scratch, int groups) {
    ByteBuffer[] sources = Arrays.copyOf(traces, traces.length + 1);
    sources[traces.length] = rebuilt;
    kernel.run(check, sources, scratch, groups);
    long any = 0;
    for (int at = 0; at < groups * Traces.GROUP; at += Long.BYTES) {
      any |= scratch.getLong(at);
    }
    return any == 0;
  }
}
