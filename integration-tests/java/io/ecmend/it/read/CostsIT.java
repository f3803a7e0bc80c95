package io.ecmend.it.read;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.ReadingProgram;
import io.ecmend.it.fixture.StoredFile;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Bytes, requests and memory, where files or readers are unusual, beside Reed-Solomon's. Large
 * checksum chunks never make a plan cost more than k blocks, and an open stream stops decoding soon
 * after its block has been rebuilt.
 */
class CostsIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";
  private static final String RS = "RS-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest(name = "{0} in chunks of {1} KiB")
  @CsvSource({
    RS + ", 1024, 6, 6.01",
    HASHTAG + ", 1024, 6, 6.01",
    HASHTAG + ", 256, 6, 6.01",
    HASHTAG + ", 64, 6, 4.4",
    HASHTAG + ", 4, 6, 2.8",
    "LESS4-10-4-1024k, 1024, 10, 10.01",
    "TWOCLASS-5-5-1024k, 1024, 5, 5.01"
  })
  void largeChecksumChunks(String policy, int chunkKib, int k, double blocks) throws Exception {
    ChecksumOpt chunks = new ChecksumOpt(DataChecksum.Type.CRC32C, chunkKib << 10);
    try (StoredFile file = cluster.store(policy, k * BLOCK_SIZE, BLOCK_SIZE, chunks)) {
      long scan = cluster.bytesServed(file::assertReads);
      file.lose(4);
      byte[] cell = new byte[MIB];
      try (FSDataInputStream in = cluster.fs.open(file.path)) {
        assertThat((double) cluster.bytesServed(() -> in.readFully(4 * MIB, cell)) / MIB)
            .isLessThan(blocks);
        file.assertRange(4 * MIB, cell);
      }
      long counted = cluster.counter("EcReconstructionBytesRead");
      long served = cluster.bytesServed(file::repair);
      System.out.printf("%s, %d KiB: %.2f blocks%n", policy, chunkKib, 1.0 * served / BLOCK_SIZE);
      assertThat((double) served / BLOCK_SIZE).isLessThan(blocks);
      assertThat((double) (cluster.counter("EcReconstructionBytesRead") - counted) / served)
          .isBetween(0.99, 1.0);
      assertThat(scan).isLessThan(file.bytes.length + MIB + MIB / 10);
    }
  }

  /** One stream knows the old replica, one knows none, and one reads on from where it was. */
  @Test
  void openStreamsFindARebuiltBlockWithinFifteenSeconds() throws Exception {
    byte[] read = new byte[64 << 10];
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
        FSDataInputStream early = cluster.fs.open(file.path);
        FSDataInputStream scanning = cluster.fs.open(file.path)) {
      file.lose(0);
      try (FSDataInputStream late = cluster.fs.open(file.path)) {
        List<Cluster.Work> reads =
            List.of(
                () -> early.readFully(0, read),
                () -> late.readFully(0, read),
                () -> {
                  scanning.seek(scanning.getPos() == 0 ? 0 : 6 * MIB);
                  scanning.readFully(read);
                });
        for (Cluster.Work each : reads) {
          assertThat(cluster.bytesServed(each)).isGreaterThan(5L * read.length);
        }
        file.repair();
        Thread.sleep(10_500);
        for (Cluster.Work each : reads) {
          assertThat((double) cluster.bytesServed(each) / read.length).isBetween(1.0, 1.02);
        }
      }
    }
  }

  @ParameterizedTest(name = "1 KiB in every {0}")
  @ValueSource(ints = {8, 300})
  void aReaderThatSkipsMakesFewRequests(int stepKib) throws Exception {
    List<Long> requests = new ArrayList<>();
    for (String policy : List.of(RS, HASHTAG)) {
      try (StoredFile file = cluster.store(policy, 24 * MIB, 4 * MIB)) {
        Cluster.awaitNoThread("Sending block");
        long before = cluster.counter("BlocksRead");
        try (FSDataInputStream in = cluster.fs.open(file.path)) {
          for (int at = 0; at < file.bytes.length; at += stepKib << 10) {
            in.seek(at);
            file.assertRange(at, in.readNBytes(1024));
          }
        }
        Cluster.awaitNoThread("Sending block");
        requests.add(cluster.counter("BlocksRead") - before);
      }
    }
    System.out.println("requests under RS and HashTag: " + requests);
    assertThat(requests.get(1)).isLessThanOrEqualTo(Math.min(72, 3 * requests.get(0)));
  }

  @Test
  void sixtyStreamsFitWhereStockOnesDo() throws Exception {
    try (StoredFile ours = cluster.store(HASHTAG, 6 * BLOCK_SIZE);
        StoredFile stock = cluster.store(RS, 6 * BLOCK_SIZE)) {
      ours.lose(1);
      String first = cluster.fs.makeQualified(ours.path).toString();
      String second = cluster.fs.makeQualified(stock.path).toString();
      assertThat(
              ChildJvm.run(
                  "-XX:MaxDirectMemorySize=128m",
                  "-XX:+UseG1GC",
                  "-Xmx640m",
                  "-cp",
                  ChildJvm.classPath(),
                  ReadingProgram.class.getName(),
                  "streams",
                  first,
                  second))
          .contains(first + ": 60 streams", second + ": 60 streams");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {HASHTAG, RS})
  void theCurrentBlockIsTheGroupLastReadInSequence(String policy) throws Exception {
    try (StoredFile file = cluster.store(policy, 7 * MIB, MIB);
        HdfsDataInputStream in = (HdfsDataInputStream) cluster.fs.open(file.path)) {
      in.readFully(0, new byte[10]);
      assertThat(in.getCurrentBlock()).isNull();
      in.readFully(new byte[10]);
      in.seek(6 * MIB);
      assertThat(in.getCurrentBlock()).isEqualTo(file.groups().get(0).id());
      in.readFully(new byte[10]);
      assertThat(in.getCurrentBlock()).isEqualTo(file.groups().get(1).id());
      assertThat(in.getCurrentBlock().getNumBytes()).isEqualTo(MIB);
      assertThat(in.getCurrentDatanode()).isNull();
      assertThat(in.getAllBlocks()).hasSize(2);
    }
  }
}
