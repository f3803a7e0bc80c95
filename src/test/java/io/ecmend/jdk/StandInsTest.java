package io.ecmend.jdk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.StringLength;

/** Each stand-in does what the JDK's method does. These tests call the JDK's own, on Java 17. */
class StandInsTest {
  @Property(seed = "1", tries = 500)
  void buffers(
      @ForAll boolean direct,
      @ForAll @IntRange(min = -2, max = 70) int index,
      @ForAll @IntRange(min = -2, max = 70) int length) {
    byte[] other = random(80);
    ByteBuffer source = ByteBuffer.wrap(other).limit(60);
    same(direct, b -> b.slice(index, length), b -> BufferStandIns.slice(b, index, length));
    same(
        direct,
        b -> b.put(index, other, 3, length),
        b -> BufferStandIns.put(b, index, other, 3, length));
    same(
        direct,
        b -> b.put(index, source, 5, length),
        b -> BufferStandIns.put(b, index, source, 5, length));
    byte[] theirs = new byte[80];
    byte[] ours = new byte[80];
    same(
        direct,
        b -> b.get(index, theirs, 3, length),
        b -> BufferStandIns.get(b, index, ours, 3, length));
    assertThat(ours).isEqualTo(theirs);
    assertThat(source.position()).isZero();
  }

  /** Compares what both return or throw, and the state in which they leave the buffer. */
  private static void same(
      boolean direct,
      Function<ByteBuffer, ByteBuffer> jdk,
      Function<ByteBuffer, ByteBuffer> standIn) {
    assertThat(outcome(direct, standIn)).isEqualTo(outcome(direct, jdk));
  }

  private static List<Object> outcome(boolean direct, Function<ByteBuffer, ByteBuffer> call) {
    ByteBuffer buffer = direct ? ByteBuffer.allocateDirect(72) : ByteBuffer.allocate(72);
    buffer.put(random(72)).limit(64).position(9);
    try {
      ByteBuffer result = call.apply(buffer);
      return List.of(result, result.toString(), buffer.toString(), buffer.duplicate().clear());
    } catch (IndexOutOfBoundsException e) {
      return List.of(buffer.toString(), buffer.duplicate().clear());
    }
  }

  @Property(seed = "2", tries = 200)
  void alignedSlices(
      @ForAll @IntRange(max = 200) int from, @ForAll @IntRange(max = 200) int length) {
    ByteBuffer buffer = ByteBuffer.allocateDirect(400).put(random(400));
    buffer.limit(from + length).position(from);
    assertThat(BufferStandIns.alignedSlice(buffer, 64)).isEqualTo(buffer.alignedSlice(64));
  }

  @Property(seed = "3", tries = 50)
  void streams(@ForAll @IntRange(max = 20_000) int length, @ForAll @IntRange(max = 20_000) int most)
      throws IOException {
    byte[] bytes = random(length);
    assertThat(IoStandIns.readAllBytes(trickle(bytes))).isEqualTo(bytes);
    InputStream in = trickle(bytes);
    byte[] first = IoStandIns.readNBytes(in, most);
    assertThat(first).isEqualTo(trickle(bytes).readNBytes(most));
    ByteArrayOutputStream rest = new ByteArrayOutputStream();
    assertThat(IoStandIns.transferTo(in, rest)).isEqualTo(length - first.length);
    assertThat(rest.toByteArray()).isEqualTo(Arrays.copyOfRange(bytes, first.length, length));
    byte[] theirs = new byte[most + 2];
    byte[] ours = new byte[most + 2];
    assertThat(IoStandIns.readNBytes(trickle(bytes), ours, 1, most))
        .isEqualTo(trickle(bytes).readNBytes(theirs, 1, most));
    assertThat(ours).isEqualTo(theirs);
  }

  /** A stream that gives fewer bytes than it is asked for. */
  private static InputStream trickle(byte[] bytes) {
    ByteArrayInputStream whole = new ByteArrayInputStream(bytes);
    return new InputStream() {
      @Override
      public int read() {
        return whole.read();
      }

      @Override
      public int read(byte[] into, int offset, int length) {
        return whole.read(into, offset, Math.min(777, length));
      }
    };
  }

  @Property(seed = "4", tries = 300)
  void texts(@ForAll @Chars({'a', 'b', '\r', '\n'}) @StringLength(max = 8) String text) {
    assertThat(ValueStandIns.lines(text).toList()).isEqualTo(text.lines().toList());
    Pattern word = Pattern.compile("a+");
    assertThat(ValueStandIns.results(word.matcher(text)).map(MatchResult::start).toList())
        .isEqualTo(word.matcher(text).results().map(MatchResult::start).toList());
    assertThat(ValueStandIns.takeWhile(text.lines(), line -> !line.isEmpty()).toList())
        .isEqualTo(text.lines().takeWhile(line -> !line.isEmpty()).toList());
  }

  @Property(seed = "5", tries = 300)
  void arrays(@ForAll byte[] a, @ForAll byte[] b) {
    for (byte[] other : List.of(b, a.clone(), Arrays.copyOf(a, a.length / 2))) {
      assertThat(Integer.signum(ValueStandIns.compareUnsigned(a, other)))
          .isEqualTo(Integer.signum(Arrays.compareUnsigned(a, other)));
      int from = Math.min(1, Math.min(a.length, other.length));
      assertThat(ValueStandIns.equals(a, from, a.length, other, from, other.length))
          .isEqualTo(Arrays.equals(a, from, a.length, other, from, other.length));
    }
  }

  @Example
  void others() {
    assertThat(ValueStandIns.toList(Stream.of("a", null)))
        .containsExactly("a", null)
        .isUnmodifiable();
    assertThat(ValueStandIns.getPackageName(Thread.State.class)).isEqualTo("java.lang");
    assertThat(ValueStandIns.dividedBy(Duration.ofSeconds(59), Duration.ofSeconds(20)))
        .isEqualTo(2);
  }

  private static byte[] random(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }
}
