package io.ecmend.bench;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * One stripe a call through Hadoop's raw coder interface. Our coder takes the even iterations and
 * its peer the odd ones, on the same buffers, because the speed of a shared machine drifts and the
 * placement of buffers is luck. JMH's own average over all iterations therefore means nothing.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, then calls the set-up methods.
public class CoderBenchmark {
  @Param("NATIVE")
  public Coder coder;

  /** It runs Reed-Solomon of the same k and m. */
  @Param("ISAL")
  public Coder peer;

  @Param("HASHTAG9-6-3")
  public String shape;

  @Param("1048576")
  public int cellLength;

  /** With spaces between. The peer loses as many, from block 0 on. */
  @Param("0")
  public String lostBlocks;

  private List<Contender> contenders;
  private Contender current;
  private int iterations;
  private @Nullable Helper helper;

  /** Makes the coders and their buffers. */
  @Setup
  public void prepare() throws IOException {
    Shape parsed = Shape.parse(shape);
    int[] lost = Arrays.stream(lostBlocks.split(" ")).mapToInt(Integer::parseInt).toArray();
    int count = parsed.blocks() + parsed.parityBlocks();
    Map<Boolean, ByteBuffer[]> made = new HashMap<>();
    Function<Boolean, ByteBuffer[]> memory =
        direct -> made.computeIfAbsent(direct, kind -> Cells.random(count, cellLength, kind));
    contenders =
        List.of(
            new Contender(coder, parsed, lost, memory),
            new Contender(peer, parsed.rs(), IntStream.range(0, lost.length).toArray(), memory));
    verify();
  }

  /** The parity may now be the other's, which changes the bytes decoded but not the work. */
  @Setup(Level.Iteration)
  public void takeTurns() {
    current = contenders.get(iterations++ % 2);
  }

  /** All parity cells from the data cells. */
  @Benchmark
  public void encode() throws IOException {
    current.encode();
  }

  /** The lost cells from the others. */
  @Benchmark
  public void decode() throws IOException {
    current.decode();
  }

  /** The traces of as many bytes as the peer encodes in its turn. */
  @Benchmark
  public void traces() throws IOException {
    if (iterations % 2 == 0) {
      current.encode();
      return;
    }
    if (helper == null) {
      helper = new Helper(Shape.parse(shape), cellLength);
    }
    helper.makeTraces();
  }

  /** Checks the bytes of both. */
  @TearDown
  public void verify() throws IOException {
    for (Contender contender : contenders) {
      contender.verify();
    }
  }
}
