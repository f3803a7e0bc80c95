package io.ecmend.it.memory;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.metrics2.AbstractMetric;
import org.apache.hadoop.metrics2.MetricsRecord;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;

/**
 * For a JVM of its own: holds 500 streams open and reads on in all of them, from several threads.
 * Every tenth is on the second of two files that {@link StoredFile} made, both of one length.
 */
public final class ManyStreams {
  private static final int STREAMS = 500;
  private static final int THREADS = 8;
  private static final int ROUNDS = 3;

  private final AtomicLong compared = new AtomicLong();
  private final List<FSDataInputStream> streams = new ArrayList<>();
  private final byte[] bytes;

  private ManyStreams(byte[] bytes) {
    this.bytes = bytes;
  }

  public static void main(String[] args) throws Exception {
    Configuration conf = new Configuration();
    Cluster.addSettings(conf);
    FileSystem fs = new Path(args[0]).getFileSystem(conf);
    ManyStreams run =
        new ManyStreams(StoredFile.randomBytes((int) fs.getFileStatus(new Path(args[0])).getLen()));
    for (int i = 0; i < STREAMS; i++) {
      run.streams.add(fs.open(new Path(args[i % 10 == 9 ? 1 : 0])));
    }
    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    try {
      for (int round = 0; round < ROUNDS; round++) {
        List<Callable<Void>> turns = new ArrayList<>();
        for (int i = 0; i < STREAMS; i++) {
          turns.add(run.turn(run.streams.get(i), new Random((long) round * STREAMS + i))::call);
        }
        for (Future<Void> turn : threads.invokeAll(turns)) {
          turn.get();
        }
      }
    } finally {
      threads.shutdownNow();
    }
    run.report();
    System.exit(0);
  }

  /** Small calls in sequence, and now and then a large one by position. */
  private Cluster.Work turn(FSDataInputStream in, Random random) {
    return () -> {
      for (int call = 0; call < 8; call++) {
        compare(in.getPos(), in.readNBytes(1 + random.nextInt(16 << 10)));
      }
      if (random.nextInt(16) == 0) {
        byte[] read = new byte[1 + random.nextInt(3 * Cluster.MIB)];
        int at = random.nextInt(bytes.length - read.length);
        in.readFully(at, read);
        compare(at, read);
      }
    };
  }

  private void compare(long at, byte[] read) {
    if (!Arrays.equals(read, 0, read.length, bytes, (int) at, (int) at + read.length)) {
      throw new AssertionError("wrong bytes at " + at);
    }
    compared.addAndGet(read.length);
  }

  private void report() {
    System.gc();
    System.out.println("compared: " + compared);
    System.out.println(
        "heap: " + ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
    for (BufferPoolMXBean pool : ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class)) {
      System.out.println(pool.getName() + ": " + pool.getMemoryUsed());
    }
    for (String name : List.of("ReadAhead", "Reads")) {
      MetricsSource source = DefaultMetricsSystem.instance().getSource("EcmendMemory-" + name);
      if (source != null) {
        MetricsCollectorImpl collector = new MetricsCollectorImpl();
        source.getMetrics(collector, true);
        List<? extends MetricsRecord> records = collector.getRecords();
        for (AbstractMetric metric : records.get(0).metrics()) {
          System.out.println(name + metric.name() + ": " + metric.value());
        }
      }
    }
  }
}
