package io.ecmend.it;

import static io.ecmend.it.Cluster.BLOCK_SIZE;
import static io.ecmend.it.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.FileContext;
import org.apache.hadoop.fs.FileSystem;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A degraded file has the checksums that Hadoop's own code gave it while it was healthy. */
@Tag("each-hadoop")
class FileChecksumIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  @ParameterizedTest
  @CsvSource({
    "HASHTAG9-6-3-1024k, 1",
    "HASHTAG9-6-3-1024k, 2500000",
    "HASHTAG9-6-3-1024k, 32000001",
    "LESS3-6-3-1024k, 14000000",
    "PYRAMID-6-4-1024k, 12582912"
  })
  void underOneTwoAndThreeLosses(String policy, int length) throws Exception {
    try (StoredFile file = cluster.store(policy, length)) {
      List<FileChecksum> healthy = checksums(file, new Configuration());
      for (int lost : new int[] {0, 2, 1}) {
        file.lose(lost);
        assertThat(checksums(file, cluster.conf)).isEqualTo(healthy);
      }
      assertThat(
              FileContext.getFileContext(cluster.mini.getURI(), cluster.conf)
                  .getFileChecksum(file.path))
          .isEqualTo(healthy.get(0));
    }
  }

  @Test
  void whenOnlyOneGroupIsDegradedOnlyThatIsRead() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 3 * 6 * BLOCK_SIZE)) {
      List<FileChecksum> healthy = checksums(file, new Configuration());
      file.lose(file.groups().get(1).replicas().stream().filter(r -> r.index() < 2).toList());
      assertThat(checksums(file, cluster.conf)).isEqualTo(healthy);
      assertThat(cluster.bytesServed(() -> cluster.fs.getFileChecksum(file.path)))
          .isLessThan(2 * 6 * BLOCK_SIZE);
    }
  }

  @Test
  void whenTheNameNodeDoesNotKnowOfTheLossYet() throws Exception {
    try (StoredFile file = cluster.store("LESS3-6-3-1024k", 7 * MIB)) {
      List<FileChecksum> healthy = checksums(file, new Configuration());
      for (var replica : file.replicas(1, 4)) {
        Path block = file.blockFile(replica);
        Files.delete(block);
        String meta = "_" + replica.block().getGenerationStamp() + ".meta";
        Files.delete(block.resolveSibling(block.getFileName() + meta));
      }
      assertThat(checksums(file, cluster.conf)).isEqualTo(healthy);
    }
  }

  @Test
  void aStockClientGetsTheRightChecksumOrAnError() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 7 * MIB + 1)) {
      List<FileChecksum> healthy = checksums(file, new Configuration());
      file.lose(3);
      assertThat(checksums(file, new Configuration())).isEqualTo(healthy);
      file.lose(4);
      assertThatThrownBy(() -> checksums(file, new Configuration()))
          .isInstanceOf(IOException.class);
    }
  }

  @Test
  void tooManyLossesGiveAnError() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 7 * MIB)) {
      file.lose(0, 1, 2, 3);
      assertThatThrownBy(() -> cluster.fs.getFileChecksum(file.path))
          .hasMessageContaining("blocks {0, 1, 2, 3} lost");
    }
  }

  /** In both modes, of the whole file and of two prefixes. */
  private List<FileChecksum> checksums(StoredFile file, Configuration base) throws IOException {
    List<FileChecksum> checksums = new ArrayList<>();
    for (String mode : List.of("MD5MD5CRC", "COMPOSITE_CRC")) {
      Configuration conf = new Configuration(base);
      conf.set("dfs.checksum.combine.mode", mode);
      try (FileSystem fs = FileSystem.newInstance(cluster.mini.getURI(), conf)) {
        checksums.add(fs.getFileChecksum(file.path));
        checksums.add(fs.getFileChecksum(file.path, 1 + file.bytes.length / 7));
        checksums.add(fs.getFileChecksum(file.path, 1 + file.bytes.length * 9L / 10));
      }
    }
    return checksums;
  }
}
