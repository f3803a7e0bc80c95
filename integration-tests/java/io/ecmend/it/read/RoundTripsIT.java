package io.ecmend.it.read;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The requests and bytes of each way to read a healthy file, beside those of Hadoop's stream. */
class RoundTripsIT {
  private static final int KIB = 1 << 10;

  private final Cluster cluster = Cluster.shared();

  private enum Way {
    SMALL_CALLS {
      @Override
      void read(StoredFile file, FSDataInputStream in) throws IOException {
        inCalls(file, in, 0, file.bytes.length);
      }
    },
    FOOTER_AND_COLUMNS {
      @Override
      void read(StoredFile file, FSDataInputStream in) throws IOException {
        int length = file.bytes.length;
        inCalls(file, in, length - 8, 8);
        inCalls(file, in, length - 9000, 8992);
        for (int column = 0; column < 4; column++) {
          inCalls(file, in, 4 + column * (length / 4), length / 20);
        }
      }
    },
    RANDOM_SEEKS {
      @Override
      void read(StoredFile file, FSDataInputStream in) throws IOException {
        for (int at : new Random(1).ints(20, 0, file.bytes.length - 4 * KIB).toArray()) {
          inCalls(file, in, at, 4 * KIB);
        }
      }
    },
    POSITIONAL {
      @Override
      void read(StoredFile file, FSDataInputStream in) throws IOException {
        for (int at : new Random(1).ints(20, 0, file.bytes.length - 4 * KIB).toArray()) {
          file.assertReads(in, at, 4 * KIB);
        }
        file.assertReads(in, 100, file.bytes.length - 200);
      }
    };

    abstract void read(StoredFile file, FSDataInputStream in) throws IOException;

    static void inCalls(StoredFile file, FSDataInputStream in, int from, int length)
        throws IOException {
      in.seek(from);
      for (int at = from; at < from + length; at += 4 * KIB) {
        file.assertRange(at, in.readNBytes(Math.min(4 * KIB, from + length - at)));
      }
    }
  }

  @ParameterizedTest(name = "{0} KiB")
  @ValueSource(ints = {10, 1024, 6 * 1024, 20_000})
  void noWayToReadTakesMoreThanStock(int kib) throws Exception {
    try (StoredFile stock = cluster.store("RS-6-3-1024k", kib * KIB, 4 * MIB);
        StoredFile ours = cluster.store("CLAY27-6-3-1024k", kib * KIB, 4 * MIB)) {
      for (Way way : Way.values()) {
        Cost control = cost(stock, way);
        Cost cost = cost(ours, way);
        System.out.printf("%d KiB, %s: stock %s, ours %s%n", kib, way, control, cost);
        assertThat(cost.requests).as("requests, %s", way).isBetween(1L, control.requests);
        assertThat(cost.bytes).as("bytes, %s", way).isBetween(1L, control.bytes);
      }
    }
  }

  private record Cost(long requests, long bytes) {}

  /** The stream's own count of bytes, since what it leaves in a socket differs from run to run. */
  private Cost cost(StoredFile file, Way way) throws Exception {
    AtomicLong bytes = new AtomicLong();
    long requests =
        cluster.requestsServed(
            () -> {
              try (HdfsDataInputStream in = (HdfsDataInputStream) cluster.fs.open(file.path)) {
                way.read(file, in);
                bytes.set(in.getReadStatistics().getTotalBytesRead());
              }
            });
    return new Cost(requests, bytes.get());
  }
}
