package io.ecmend.bench;

import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureCoderFactory;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** What a process pays once. Each call is timed singly, with no warm-up. */
@BenchmarkMode(Mode.SingleShotTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
public class StartBenchmark {
  /** A process in which Hadoop has listed its coder factories, and nothing has used one. */
  @State(Scope.Thread)
  @SuppressWarnings("NullAway.Init") // JMH sets the parameter, then calls prepare.
  public static class Unused {
    @Param("HASHTAG9-6-3")
    public String shape;

    Shape parsed;
    RawErasureCoderFactory factory;
    ByteBuffer[] data;
    ByteBuffer[] parity;

    /** Finds the factory and fills one stripe. */
    @Setup
    public void prepare() {
      parsed = Shape.parse(shape);
      factory = Coder.NATIVE.factory(parsed);
      data = Cells.random(parsed.dataBlocks(), 1 << 20, true);
      parity = Cells.random(parsed.parityBlocks(), 1 << 20, true);
    }

    void encode() throws IOException {
      factory.createEncoder(parsed.options()).encode(data, parity);
    }
  }

  /** A process that has encoded one stripe. */
  @State(Scope.Thread)
  @SuppressWarnings("NullAway.Init") // JMH calls prepare.
  public static class Used {
    Planner planner;
    int nextBlock;

    /** Encodes the stripe. */
    @Setup
    public void prepare(Unused process) throws IOException {
      process.encode();
      planner = process.parsed.planner();
    }
  }

  /** Loads the library, builds the code, plans, compiles and encodes one stripe. */
  @Benchmark
  public void firstUse(Unused process) throws IOException {
    process.encode();
  }

  /** Plans the repair of another block each time, so at most k + m calls miss the cache. */
  @Benchmark
  public int newPlan(Used process) {
    BitSet lost = new BitSet();
    lost.set(process.nextBlock++);
    Planner planner = process.planner;
    return planner.plan(Request.repair(planner.code(), lost)).orElseThrow().cost();
  }
}
