package io.ecmend.it.read;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileContext;
import org.apache.hadoop.fs.FileRange;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.DFSStripedInputStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Files that have lost blocks read right by every kind of call and at any offset, and fetch no more
 * than their plans say. One group's losses never count against the next, too many losses give an
 * error that names them, and files under other policies get Hadoop's own streams.
 */
@Tag("each-hadoop")
class DegradedReadIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  static List<Policy> policies() {
    return Codecs.shipped();
  }

  @ParameterizedTest
  @CsvSource({
    "HASHTAG9-6-3-1024k, ''",
    "HASHTAG9-6-3-1024k, 4",
    "HASHTAG9-6-3-1024k, 0 6",
    "HASHTAG9-6-3-1024k, 0 1 5",
    "LESS3-6-3-1024k, 0 3 7",
    "PYRAMID-6-4-1024k, 3 4 5"
  })
  void everyKindOfReadIsRightAtAnyOffset(String policy, String lost) throws Exception {
    try (StoredFile file = cluster.store(policy, 6 * BLOCK_SIZE + 6 * MIB + 300_001)) {
      file.lose(
          Arrays.stream(lost.split(" ", -1))
              .filter(word -> !word.isEmpty())
              .mapToInt(Integer::parseInt)
              .toArray());
      Random random = new Random(lost.hashCode());
      try (FSDataInputStream in = cluster.fs.open(file.path)) {
        readEveryWay(file, in, random);
      }
      try (FSDataInputStream in =
          FileContext.getFileContext(cluster.mini.getURI(), cluster.conf).open(file.path)) {
        readEveryWay(file, in, random);
      }
      try (FSDataInputStream in =
          cluster.fs.open(cluster.fs.getPathHandle(cluster.fs.getFileStatus(file.path)))) {
        file.assertRange(0, in.readAllBytes());
      }
    }
  }

  private static void readEveryWay(StoredFile file, FSDataInputStream in, Random random)
      throws Exception {
    int size = file.bytes.length;
    for (int round = 0; round < 40; round++) {
      int length = 1 + random.nextInt(1 << (1 + random.nextInt(22)));
      int offset = round == 0 ? size - length : random.nextInt(size - length);
      byte[] read = new byte[length];
      ByteBuffer direct = ByteBuffer.allocateDirect(length);
      switch (round % 4) {
        case 0 -> in.readFully(offset, read);
        case 1 -> {
          in.seek(offset);
          read[0] = (byte) in.read();
          in.readFully(read, 1, length - 1);
          assertThat(in.getPos()).isEqualTo(offset + length);
        }
        case 2 -> {
          in.readFully(offset, direct);
          direct.get(0, read);
        }
        default -> {
          in.seek(offset);
          assertThat(in.read(direct)).isEqualTo(length);
          direct.get(0, read);
          in.unbuffer();
        }
      }
      file.assertRange(offset, read);
    }

    List<FileRange> ranges = new ArrayList<>();
    for (int offset = random.nextInt(MIB); offset + MIB < size; offset += MIB + 77_777) {
      ranges.add(FileRange.createFileRange(offset, 1 + random.nextInt(MIB / 2)));
    }
    in.readVectored(
        ranges, random.nextBoolean() ? ByteBuffer::allocate : ByteBuffer::allocateDirect);
    for (FileRange range : ranges) {
      byte[] read = new byte[range.getLength()];
      range.getData().get().get(read);
      file.assertRange(range.getOffset(), read);
    }

    in.seek(size);
    assertThat(in.read()).isEqualTo(-1);
    assertThat(in.read(size, new byte[1], 0, 1)).isEqualTo(-1);
    assertThatThrownBy(() -> in.seek(size + 1)).isInstanceOf(EOFException.class);
  }

  @ParameterizedTest
  @MethodSource("policies")
  void aSmallReadFetchesASmallMultipleOfItself(Policy policy) throws Exception {
    int cell = policy.cellSize();
    try (StoredFile file = cluster.store(policy, policy.dataBlocks() * cell);
        FSDataInputStream in = open(file, 1)) {
      byte[] read = new byte[4096];
      // A layer of LESS has under 2k helper sub-packets; each read gains a checksum chunk.
      long limit = 2L * policy.dataBlocks() * (4096 + 1024);
      assertThat(cluster.bytesServed(() -> in.readFully(cell + 300_123, read)))
          .isBetween(4096L, limit);
      file.assertRange(cell + 300_123, read);
      in.seek(cell + 700_001);
      assertThat(cluster.bytesServed(() -> in.readFully(read))).isBetween(4096L, limit);
      file.assertRange(cell + 700_001, read);
    }
  }

  @ParameterizedTest
  @CsvSource({"PYRAMID-6-4-1024k, 3", "HASHTAG9-6-3-1024k, 2.667"})
  void aLostCellCostsWhatItsRepairDoes(String policy, double cells) throws Exception {
    try (StoredFile file = cluster.store(policy, 6 * BLOCK_SIZE);
        FSDataInputStream in = open(file, 4)) {
      byte[] read = new byte[MIB];
      assertThat((double) cluster.bytesServed(() -> in.readFully(4 * MIB, read)) / MIB)
          .isCloseTo(cells, withinPercentage(2));
      file.assertRange(4 * MIB, read);
    }
  }

  @Test
  void aDegradedScanFetchesNoMoreThanTheFile() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * 2 * BLOCK_SIZE, 2 * BLOCK_SIZE)) {
      file.lose(0, 4);
      assertThat((double) cluster.bytesServed(file::assertReads) / file.bytes.length)
          .isBetween(1.0, 1.03);
    }
  }

  @Test
  void pyramidRebuildsWhatTheFirstSixSurvivorsCannot() throws Exception {
    try (StoredFile file = cluster.store("PYRAMID-6-4-1024k", 6 * BLOCK_SIZE - 5)) {
      file.lose(3, 4, 5);
      try (var stock = cluster.stockClient()) {
        assertThatThrownBy(() -> file.assertReads(stock)).hasMessageContaining("fs.hdfs.impl");
      }
      file.assertReads();
      file.repair();
    }
  }

  /** Hadoop's stream would take each of these DataNodes for dead, and fail in the second group. */
  @Test
  void replicasMissingInOneGroupDoNotCountAgainstTheNext() throws Exception {
    int cell = 16 << 10;
    String policy = cluster.addPolicy("hashtag9", 6, 3, cell);
    try (StoredFile file = cluster.store(policy, 12 * 6 * cell, cell)) {
      for (Replica replica : file.replicas(0, 2, 4)) {
        Files.delete(file.blockFile(replica));
      }
      file.assertReads();
    }
  }

  @Test
  void tooManyLossesGiveAnErrorThatNamesThem() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB);
        FSDataInputStream in = open(file, 1, 2, 4, 7)) {
      assertThatThrownBy(in::readAllBytes)
          .isInstanceOf(IOException.class)
          .hasMessageContaining("blocks {1, 2, 4, 7} lost");
      byte[] read = new byte[MIB];
      in.readFully(3 * MIB, read);
      file.assertRange(3 * MIB, read);
    }
  }

  @Test
  void otherFilesGetHadoopsOwnStreams() throws Exception {
    Path replicated = new Path("/replicated");
    cluster.fs.create(replicated).close();
    try (StoredFile file = cluster.store("RS-6-3-1024k", 1000);
        FSDataInputStream striped = cluster.fs.open(file.path);
        FSDataInputStream plain = cluster.fs.open(replicated)) {
      assertThat(striped.getWrappedStream()).isExactlyInstanceOf(DFSStripedInputStream.class);
      assertThat(plain.getWrappedStream()).isExactlyInstanceOf(DFSInputStream.class);
    }
    cluster.fs.delete(replicated, false);
  }

  private FSDataInputStream open(StoredFile file, int... lost) throws Exception {
    file.lose(lost);
    return cluster.fs.open(file.path);
  }
}
