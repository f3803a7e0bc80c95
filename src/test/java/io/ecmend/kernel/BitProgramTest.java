package io.ecmend.kernel;

import static io.ecmend.kernel.BitProgram.SEGMENT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.hadoop.io.erasurecode.rawcoder.util.GF256;
import org.junit.jupiter.api.Test;

/** Every kernel against sums of single bits. */
class BitProgramTest {
  private static final int GUARD = 70;
  private static final int GROUP = 8 * SEGMENT;

  private final Random random = new Random(1);

  @Test
  void randomProgramsInEveryKindOfBuffer() {
    for (int trial = 0; trial < 200; trial++) {
      int groups = trial < 70 ? trial : random.nextInt(trial % 20 == 0 ? 300 : 12);
      int[] segments = random.ints(1 + random.nextInt(16), 1, 9).toArray();
      int width = 1 + random.nextInt(8);
      byte[][] sources = new byte[segments.length][];
      Arrays.setAll(sources, i -> randomBytes(groups * segments[i] * SEGMENT));
      byte[] expected = randomBytes(groups * width * SEGMENT + GUARD);
      byte[] before = expected.clone();
      Arrays.fill(expected, 0, expected.length - GUARD, (byte) 0);

      BitProgram.Builder builder = BitProgram.builder(segments, width);
      for (int sums = random.nextInt(400); sums > 0; sums--) {
        int source = random.nextInt(segments.length);
        int from = random.nextInt(8 * segments[source]);
        int to = random.nextInt(8 * width);
        builder.add(to, source, from);
        for (int group = 0; group < groups; group++) {
          for (int place = 0; place < SEGMENT; place++) {
            int value = sources[source][(group * segments[source] + from / 8) * SEGMENT + place];
            expected[(group * width + to / 8) * SEGMENT + place] ^=
                (byte) (((value >> (from % 8)) & 1) << (to % 8));
          }
        }
      }
      int folded = random.nextInt(segments.length + 1);
      byte[] folds = {};
      if ((folded < segments.length ? segments[folded] : width) == 8) {
        builder.fold(folded);
        folds = foldsOf(folded < segments.length ? sources[folded] : expected, groups);
      }
      for (Kernel kernel : Kernels.available()) {
        int kinds = random.nextInt(3);
        ByteBuffer[] buffers = new ByteBuffer[sources.length];
        Arrays.setAll(buffers, i -> sourceOf(sources[i], kinds));
        ByteBuffer target = holding(before, kinds);
        assertThat(kernel.run(builder.build(), buffers, target, groups)).isEqualTo(folds);
        assertThat(target.mismatch(ByteBuffer.wrap(expected)))
            .as("first wrong byte of %s in trial %d", kernel, trial)
            .isEqualTo(-1);
      }
    }
  }

  @Test
  void foldsOfEveryLength() {
    for (int groups = 0; groups <= 2 * BitProgram.FOLDED_GROUPS + 5; groups++) {
      byte[] source = randomBytes(groups * GROUP);
      BitProgram.Builder copy = BitProgram.builder(new int[] {8}, 8);
      IntStream.range(0, 64).forEach(bit -> copy.add(bit, 0, bit));
      copy.fold(random.nextInt(2));
      byte[] expected = foldsOf(source, groups);
      for (Kernel kernel : Kernels.available()) {
        ByteBuffer target = holding(new byte[source.length], 2);
        assertThat(kernel.run(copy.build(), new ByteBuffer[] {sourceOf(source, 2)}, target, groups))
            .as("%d groups by %s", groups, kernel)
            .isEqualTo(expected);
        assertThat(target.mismatch(ByteBuffer.wrap(source))).isEqualTo(-1);
      }
    }
  }

  @Test
  void buffersThatDoNotFitAreRefused() {
    BitProgram program = BitProgram.builder(new int[] {8}, 4).build();
    ByteBuffer[] source = {ByteBuffer.allocateDirect(1024)};
    ByteBuffer target = ByteBuffer.allocateDirect(512);
    for (Kernel kernel : Kernels.available()) {
      kernel.run(program, source, target, 2);
      for (int groups : new int[] {3, 1 << 23, Integer.MAX_VALUE}) {
        assertThatThrownBy(() -> kernel.run(program, source, target, groups))
            .hasMessageContaining("ends before");
      }
      assertThatThrownBy(() -> kernel.run(program, source, target.duplicate().limit(511), 2))
          .hasMessageContaining("ends before");
      assertThatThrownBy(() -> kernel.run(program, source, target, -1))
          .hasMessageContaining("negative");
      assertThatThrownBy(() -> kernel.run(program, source, target.asReadOnlyBuffer(), 1))
          .hasMessageContaining("read-only");
      assertThatThrownBy(() -> kernel.run(program, new ByteBuffer[0], target, 1))
          .hasMessageContaining("number of sources");
    }
    assertThatThrownBy(() -> BitProgram.builder(new int[] {2}, 1).add(0, 0, 16))
        .hasMessageContaining("source bit");
    assertThatThrownBy(() -> BitProgram.builder(new int[] {8}, 4).fold(1))
        .hasMessageContaining("8 segments");
    assertThatThrownBy(() -> BitProgram.builder(new int[] {8}, 8).fold(2))
        .hasMessageContaining("no such buffer");
  }

  private static byte[] foldsOf(byte[] bytes, int groups) {
    int piece = BitProgram.FOLDED_GROUPS * GROUP;
    byte[] folds = new byte[(groups * GROUP + piece - 1) / piece * SEGMENT];
    for (int at = 0; at < groups * GROUP; at++) {
      folds[at / piece * SEGMENT + at % SEGMENT] ^=
          GF256.gfMul(GF256.gfBase()[at % piece / SEGMENT % 255], bytes[at]);
    }
    return folds;
  }

  private ByteBuffer sourceOf(byte[] bytes, int kind) {
    ByteBuffer buffer = holding(bytes, kind);
    return random.nextBoolean() ? buffer : buffer.asReadOnlyBuffer();
  }

  /** Direct for kind 0, on the heap for 1, and either for 2. */
  private ByteBuffer holding(byte[] bytes, int kind) {
    int skew = random.nextInt(64);
    boolean direct = kind == 2 ? random.nextBoolean() : kind == 0;
    int length = skew + bytes.length;
    ByteBuffer all = direct ? ByteBuffer.allocateDirect(length) : ByteBuffer.allocate(length);
    return all.slice(skew, bytes.length)
        .put(0, bytes)
        .order(random.nextBoolean() ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
  }

  private byte[] randomBytes(int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }
}
