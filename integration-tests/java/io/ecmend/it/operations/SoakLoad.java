package io.ecmend.it.operations;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.util.Time;

/** The writers and readers of a soak. They compare every byte that they read. */
final class SoakLoad {
  final AtomicLong compared = new AtomicLong();
  final AtomicLong written = new AtomicLong();
  final AtomicLong refusedWrites = new AtomicLong();
  final AtomicLong longestReadMillis = new AtomicLong();
  private final Cluster cluster;
  private final SoakFiles files;
  private final List<Future<?>> workers = new ArrayList<>();
  private volatile boolean running;

  SoakLoad(Cluster cluster, SoakFiles files) {
    this.cluster = cluster;
    this.files = files;
  }

  /** Starts two writers and two readers. */
  void start(Random random) {
    running = true;
    workers.clear();
    ExecutorService threads = Executors.newFixedThreadPool(4);
    for (int i = 0; i < 4; i++) {
      Random own = new Random(random.nextLong());
      boolean writes = i % 2 == 0;
      workers.add(threads.submit(() -> work(writes, own)));
    }
    threads.shutdown();
  }

  boolean hasFailed() {
    return workers.stream().anyMatch(Future::isDone);
  }

  void stop() {
    running = false;
  }

  /** Throws what a writer or a reader failed on. */
  void awaitEnd() throws Exception {
    for (Future<?> worker : workers) {
      worker.get(1, TimeUnit.MINUTES);
    }
  }

  private Void work(boolean writes, Random own) throws Exception {
    while (running) {
      if (writes) {
        write(own);
      } else {
        read(files.ours.get(own.nextInt(files.ours.size())), own);
      }
      Thread.sleep(writes ? 200 : 10);
    }
    return null;
  }

  /** A write may fail while a node is down. One that closes must read back. */
  private void write(Random own) throws Exception {
    String policy = files.anyPolicy(own);
    int cell = files.cells.get(policy);
    Path path = new Path(cluster.directory(policy), "file");
    byte[] bytes = StoredFile.randomBytes(own.nextInt(40 * cell));
    if (write(path, bytes, 3 * cell)) {
      try (FSDataInputStream in = cluster.fs.open(path)) {
        assertThat(Arrays.equals(in.readAllBytes(), bytes)).as("%s", path).isTrue();
      }
      compared.addAndGet(bytes.length);
      written.incrementAndGet();
    }
    cluster.fs.delete(path.getParent(), true);
  }

  private void read(StoredFile file, Random own) throws IOException {
    int offset = own.nextInt(file.bytes.length);
    byte[] read = new byte[1 + own.nextInt(file.bytes.length - offset)];
    long began = Time.monotonicNow();
    try (FSDataInputStream in = cluster.fs.open(file.path)) {
      if (own.nextBoolean()) {
        in.readFully(offset, read);
      } else {
        in.seek(offset);
        in.readFully(read);
      }
    }
    longestReadMillis.accumulateAndGet(Time.monotonicNow() - began, Math::max);
    file.assertRange(offset, read);
    compared.addAndGet(read.length);
  }

  /** The reader must get all the old bytes, or a prefix of them and an error. */
  Void pullFileFromUnderReader(boolean replace, Random own) throws Exception {
    String policy = files.anyPolicy(own);
    int cell = files.cells.get(policy);
    Path path = new Path(cluster.directory(policy), "file");
    byte[] bytes = StoredFile.randomBytes(1 + own.nextInt(40 * cell));
    ByteArrayOutputStream read = new ByteArrayOutputStream();
    if (write(path, bytes, cell)) {
      try (FSDataInputStream in = cluster.fs.open(path)) {
        read.write(in.readNBytes(own.nextInt(bytes.length)));
        if (replace) {
          write(path, new byte[own.nextBoolean() ? 0 : own.nextInt(2 * bytes.length)], cell);
        } else {
          cluster.fs.delete(path, false);
        }
        try {
          in.transferTo(read);
          assertThat(read.size()).as("the length of %s", path).isEqualTo(bytes.length);
        } catch (IOException refused) {
          assertThat(refused).isNotInstanceOf(EOFException.class);
        }
      }
      assertThat(Arrays.equals(read.toByteArray(), Arrays.copyOf(bytes, read.size()))).isTrue();
      compared.addAndGet(read.size());
    }
    cluster.fs.delete(path.getParent(), true);
    return null;
  }

  private boolean write(Path path, byte[] bytes, int blockSize) {
    try (FSDataOutputStream out = cluster.fs.create(path, true, 65536, (short) 1, blockSize)) {
      out.write(bytes);
    } catch (IOException | IllegalStateException e) {
      refusedWrites.incrementAndGet();
      return false;
    }
    return true;
  }
}
