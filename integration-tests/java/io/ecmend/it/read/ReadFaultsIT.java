package io.ecmend.it.read;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * Reads whose helpers fail, and readers that misbehave. A corrupt data block and first parity are
 * read around and reported (HDFS-16538, HDFS-16544). Threads can share a degraded stream
 * (HDFS-16422), and a paused reader resumes at the right offset (HDFS-15413). Too many refusals
 * fail the read but not the stream (HDFS-17893), and an interrupt closes the sockets (HDFS-17080).
 * Moved blocks are found, and a group that is still being written is not decoded.
 */
class ReadFaultsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();
  private final Faults faults = Faults.inject();
  private final long lentBefore = Cluster.lentBytes();

  @AfterEach
  void everyBufferCameBack() throws Exception {
    faults.close();
    Cluster.await("the buffers", () -> Cluster.lentBytes() == lentBefore);
  }

  @Test
  void threadsShareOneDegradedStream() throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(24);
    try (StoredFile file = cluster.store(HASHTAG, 9 * BLOCK_SIZE + 5)) {
      file.lose(0, 4);
      try (FSDataInputStream in = cluster.fs.open(file.path)) {
        List<Callable<Void>> readers = new ArrayList<>();
        for (int seed = 0; seed < 200; seed++) {
          Random random = new Random(seed);
          readers.add(
              () -> {
                byte[] read = new byte[1 + random.nextInt(MIB / 2)];
                int offset = random.nextInt(file.bytes.length - read.length);
                in.readFully(offset, read);
                file.assertRange(offset, read);
                return null;
              });
        }
        readers.add(
            100,
            () -> {
              file.assertRange(0, in.readAllBytes());
              return null;
            });
        for (Future<Void> reader : threads.invokeAll(readers)) {
          reader.get();
        }
      }
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void aCorruptDataBlockAndFirstParityAreReadAroundAndReported() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * 3 * MIB, 3 * MIB)) {
      file.corrupt(file.replicas(2).get(0), MIB + 12_345);
      for (int offset = MIB; offset < 2 * MIB; offset += MIB / 16) {
        file.corrupt(file.replicas(6).get(0), offset);
      }
      file.assertReads();
      assertThat(file.replicas(2, 6)).isEmpty();
      file.repair();
    }
  }

  /** All six connections break, which is twice what decoding could make up for. */
  @Test
  void aReaderWhoseConnectionsWereDroppedResumesWithoutDecoding() throws Exception {
    int blockSize = 16 * MIB;
    try (StoredFile file = cluster.store(HASHTAG, 6 * blockSize, blockSize);
        FSDataInputStream in = cluster.fs.open(file.path)) {
      file.assertRange(0, in.readNBytes(13 * MIB));
      for (DataNode node : cluster.mini.getDataNodes()) {
        NodeQuirks.hangUp(node);
      }
      AtomicInteger parityReads = new AtomicInteger();
      faults.beforeServing = index -> parityReads.addAndGet(index >= 6 ? 1 : 0);
      file.assertRange(13 * MIB, in.readAllBytes());
      assertThat(parityReads).hasValue(0);
    }
  }

  @Test
  void tooManyRefusalsFailTheReadButNotTheStream() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
        FSDataInputStream in = cluster.fs.open(file.path)) {
      faults.refuseRead = index -> index < 4;
      assertThatThrownBy(in::read)
          .isInstanceOf(IOException.class)
          .hasMessageContaining("{0, 1, 2, 3}");
      assertThat(in.getPos()).isZero();
      faults.refuseRead = index -> false;
      file.assertRange(0, in.readAllBytes());
    }
  }

  @Test
  void aStreamFindsBlocksThatWereRebuiltElsewhere() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      file.lose(0, 1, 2);
      try (FSDataInputStream in = cluster.fs.open(file.path)) {
        file.repair();
        file.lose(3, 4);
        file.assertRange(0, in.readAllBytes());
      }
    }
  }

  @Test
  void anInterruptedReadClosesItsSocketsAndTheStreamGoesOn() throws Exception {
    Thread reader = Thread.currentThread();
    AtomicBoolean first = new AtomicBoolean(true);
    CountDownLatch answer = new CountDownLatch(1);
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE)) {
      file.lose(0);
      try (FSDataInputStream in = cluster.fs.open(file.path)) {
        faults.beforeServing =
            index -> {
              if (index == 7 && first.getAndSet(false)) {
                reader.interrupt();
              }
              Uninterruptibles.awaitUninterruptibly(answer);
            };
        byte[] read = new byte[MIB];
        assertThatThrownBy(() -> in.readFully(0, read)).isInstanceOf(InterruptedIOException.class);
        assertThat(Thread.interrupted()).isTrue();
        // A fetch keeps its buffer until it has closed its socket, and the helpers still hang.
        Cluster.await("the fetches", () -> Cluster.lentBytes() == lentBefore);
        assertThat(read).containsOnly(0);
        answer.countDown();
        in.readFully(0, read);
        file.assertRange(0, read);
      }
    } finally {
      answer.countDown();
    }
  }

  @Test
  void statisticsCountWhatWasFetched() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB);
        FSDataInputStream in = cluster.fs.open(file.path)) {
      in.readFully(new byte[3 * MIB]);
      assertThat(((HdfsDataInputStream) in).getReadStatistics().getTotalBytesRead())
          .isEqualTo(3 * MIB);
    }
  }

  /** HDFS reports such a group as short, which would give its last cells another layout. */
  @Test
  void aGroupThatIsStillBeingWrittenIsNotDecoded() throws Exception {
    byte[] bytes = new byte[6 * MIB + 300_000];
    new Random(1).nextBytes(bytes);
    Path path = new Path(cluster.directory(HASHTAG), "open");
    try (FSDataOutputStream out = cluster.fs.create(path)) {
      out.write(bytes);
      Cluster.await(
          "a visible length",
          () -> {
            try (FSDataInputStream in = cluster.fs.open(path)) {
              return in.available() > MIB + 100_000;
            }
          });
      faults.refuseRead = index -> index == 1;
      try (FSDataInputStream in = cluster.fs.open(path)) {
        assertThat(in.readNBytes(1000)).isEqualTo(Arrays.copyOf(bytes, 1000));
        assertThatThrownBy(() -> in.readFully(MIB, new byte[1000]))
            .hasMessageContaining("still being written");
      }
    }
    cluster.fs.delete(path.getParent(), true);
  }
}
