package io.ecmend.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.kernel.Schedule.Row;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.io.erasurecode.rawcoder.util.GF256;

/**
 * One run, with its result worked out byte by byte in Hadoop's field. Each buffer is a slice that
 * holds just the named sub-packets, inside memory that is compared whole afterwards.
 */
final class Trial {
  enum Memory {
    HEAP,
    DIRECT,
    MIXED
  }

  private static final int GUARD = 64;

  private final Schedule schedule;
  private final int stride;
  private final int length;
  private final long seed;
  private final BitSet named = new BitSet();
  private final BitSet written = new BitSet();

  /** For each block, its memory before and after, and where in it sub-packet 0 would be. */
  private final byte[][] before;

  private final byte[][] after;
  private final int[] origins;

  Trial(Schedule schedule, int stride, int length, Random random) {
    this.schedule = schedule;
    this.stride = stride;
    this.length = length;
    seed = random.nextLong();
    for (Row row : schedule.rows()) {
      written.set(row.target());
      named.set(row.target());
      for (int term = 0; term < row.size(); term++) {
        named.set(row.source(term));
      }
    }
    before = new byte[schedule.blocks()][];
    after = new byte[schedule.blocks()][];
    origins = new int[schedule.blocks()];
    for (int block = 0; block < before.length; block++) {
      origins[block] = GUARD + random.nextInt(GUARD);
      before[block] = new byte[start(block, schedule.subPackets() - 1) + length + GUARD];
      random.nextBytes(before[block]);
      after[block] = before[block].clone();
    }
    computeExpected();
  }

  private int start(int block, int subPacket) {
    return origins[block] + subPacket * stride;
  }

  private void computeExpected() {
    int alpha = schedule.subPackets();
    byte[][] values = new byte[schedule.blocks() * alpha + schedule.temporaries()][];
    for (int slot = 0; slot < schedule.blocks() * alpha; slot++) {
      int from = start(slot / alpha, slot % alpha);
      values[slot] = Arrays.copyOfRange(before[slot / alpha], from, from + length);
    }
    for (Row row : schedule.rows()) {
      byte[] sum = new byte[length];
      for (int term = 0; term < row.size(); term++) {
        byte[] products = GF256.gfMulTab()[row.coefficient(term)];
        byte[] source = values[row.source(term)];
        for (int i = 0; i < length; i++) {
          sum[i] ^= products[source[i] & 0xff];
        }
      }
      int slot = row.target();
      values[slot] = sum;
      if (slot < schedule.blocks() * alpha) {
        System.arraycopy(sum, 0, after[slot / alpha], start(slot / alpha, slot % alpha), length);
      }
    }
  }

  void checkEveryKernel() {
    for (Kernel kernel : Kernels.available()) {
      for (Memory memory : Memory.values()) {
        check(kernel, memory);
      }
    }
  }

  void check(Kernel kernel, Memory memory) {
    Random random = new Random(seed);
    int alpha = schedule.subPackets();
    ByteBuffer[] memories = new ByteBuffer[before.length];
    ByteBuffer[] buffers = new ByteBuffer[before.length];
    int[] offsets = new int[before.length];
    for (int block = 0; block < before.length; block++) {
      int size = before[block].length;
      boolean direct = memory == Memory.MIXED ? random.nextBoolean() : memory == Memory.DIRECT;
      memories[block] = direct ? ByteBuffer.allocateDirect(size) : ByteBuffer.allocate(size);
      memories[block].put(0, before[block]);
      BitSet own = named.get(block * alpha, (block + 1) * alpha);
      if (own.isEmpty()) {
        continue;
      }
      int from = start(block, own.nextSetBit(0)) - (random.nextBoolean() ? 0 : random.nextInt(9));
      int to = start(block, own.length() - 1) + length;
      ByteBuffer buffer = memories[block].slice(from, to - from);
      if (written.get(block * alpha, (block + 1) * alpha).isEmpty() && random.nextBoolean()) {
        buffer = buffer.asReadOnlyBuffer();
      }
      buffer.order(random.nextBoolean() ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
      buffers[block] = buffer.position(random.nextInt(buffer.limit() + 1));
      offsets[block] = origins[block] - from;
    }
    List<String> states = states(buffers);

    kernel.run(schedule, buffers, offsets, stride, length);

    assertThat(states(buffers)).isEqualTo(states);
    for (int block = 0; block < before.length; block++) {
      assertThat(memories[block].mismatch(ByteBuffer.wrap(after[block])))
          .as("first wrong byte of block %d: %s, %s, length %d", block, kernel, memory, length)
          .isEqualTo(-1);
    }
  }

  private static List<String> states(ByteBuffer[] buffers) {
    return Arrays.stream(buffers)
        .map(b -> b == null ? "" : b.position() + " " + b.limit() + " " + b.order())
        .toList();
  }
}
