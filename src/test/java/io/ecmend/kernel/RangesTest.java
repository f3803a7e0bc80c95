package io.ecmend.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.ecmend.kernel.Schedule.Row;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Every kernel refuses bad arguments before it writes a byte. */
class RangesTest {
  private static final int MAX = Integer.MAX_VALUE;

  /** Copies sub-packets 0 and 4 of block 0 to block 1. */
  private static final Schedule COPY =
      new Schedule(
          2,
          5,
          0,
          List.of(
              new Row(5, new int[] {0}, new byte[] {1}),
              new Row(9, new int[] {4}, new byte[] {1})));

  private final Random random = new Random(2);

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aByteOutsideEitherBuffer(boolean direct) {
    for (int block = 0; block < 2; block++) {
      for (int offset : new int[] {-1, 1, MAX, Integer.MIN_VALUE}) {
        int[] offsets = new int[2];
        offsets[block] = offset;
        assertRefused("block " + block + " needs", pair(direct), offsets, 100, 100);
      }
      ByteBuffer[] buffers = pair(direct);
      buffers[block].limit(499);
      assertRefused("limit is 499", buffers, new int[2], 100, 100);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void sizesThatWrapAroundInAnInt(boolean direct) {
    assertRefused("needs the bytes", pair(direct), new int[2], (1 << 30) + 100, 100);
    assertRefused("needs the bytes", pair(direct), new int[2], 100, MAX);
    assertRefused("needs the bytes", pair(direct), new int[] {MAX, MAX}, MAX, MAX);
    assertRefused("negative", pair(direct), new int[2], 100, -1);
    assertRefused("negative", pair(direct), new int[] {400, 400}, -100, 100);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void missingAndReadOnlyBuffers(boolean direct) {
    ByteBuffer a = filled(direct, 500);
    ByteBuffer b = filled(direct, 500);
    assertRefused("is null", new ByteBuffer[] {null, b}, new int[2], 100, 100);
    assertRefused("is null", new ByteBuffer[] {a, null}, new int[2], 100, 100);
    assertRefused("read-only", new ByteBuffer[] {a, b.asReadOnlyBuffer()}, new int[2], 100, 100);
    assertRefused("1 buffers", new ByteBuffer[] {a}, new int[2], 100, 100);
    assertRefused("3 offsets", new ByteBuffer[] {a, b}, new int[3], 100, 100);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anOutputOverAnotherSubPacket(boolean direct) {
    assertRefused("overlaps", pair(direct), new int[2], 24, 97);
    ByteBuffer both = filled(direct, 1000);
    for (int shift : new int[] {0, 99, 301, 499}) {
      assertRefused("overlaps", new ByteBuffer[] {both, both}, new int[] {0, shift}, 100, 100);
      assertRefused("overlaps", new ByteBuffer[] {both, both}, new int[] {shift, 0}, 100, 100);
    }
  }

  @Test
  void aNegativeLengthWhereOnlyTemporariesAreNamed() {
    Schedule schedule = new Schedule(1, 1, 1, List.of(RandomSchedules.row(random, 1)));
    for (Kernel kernel : Kernels.available()) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> kernel.run(schedule, new ByteBuffer[1], new int[1], 0, -1))
          .withMessageContaining("negative");
    }
  }

  @Test
  void anOutputOverAnotherViewOfItsArray() {
    ByteBuffer whole = filled(false, 1000);
    ByteBuffer[] views = {whole.slice(1, 500), whole.slice(500, 500)};
    assertRefused("overlaps", views, new int[2], 100, 100);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void blocksMayInterleaveInOneBuffer(boolean direct) {
    for (Kernel kernel : Kernels.available()) {
      for (int shift : new int[] {100, 300, 500}) {
        ByteBuffer both = filled(direct, 1000);
        ByteBuffer expected =
            copyOf(both).put(shift, both, 0, 100).put(shift + 400, both, 400, 100);
        kernel.run(COPY, new ByteBuffer[] {both, both}, new int[] {0, shift}, 100, 100);
        assertThat(both).isEqualTo(expected);
      }
    }
  }

  private static void assertRefused(
      String reason, ByteBuffer[] buffers, int[] offsets, int stride, int length) {
    List<ByteBuffer> before = contents(buffers);
    for (Kernel kernel : Kernels.available()) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> kernel.run(COPY, buffers, offsets, stride, length))
          .withMessageContaining(reason);
      assertThat(contents(buffers)).isEqualTo(before);
    }
  }

  private static List<ByteBuffer> contents(ByteBuffer[] buffers) {
    return Arrays.stream(buffers).filter(Objects::nonNull).map(RangesTest::copyOf).toList();
  }

  private static ByteBuffer copyOf(ByteBuffer buffer) {
    return ByteBuffer.allocate(buffer.capacity()).put(buffer.duplicate().clear()).flip();
  }

  private ByteBuffer[] pair(boolean direct) {
    return new ByteBuffer[] {filled(direct, 500), filled(direct, 500)};
  }

  private ByteBuffer filled(boolean direct, int size) {
    byte[] bytes = new byte[size];
    random.nextBytes(bytes);
    return (direct ? ByteBuffer.allocateDirect(size) : ByteBuffer.allocate(size)).put(0, bytes);
  }
}
