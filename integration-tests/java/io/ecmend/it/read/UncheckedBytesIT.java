package io.ecmend.it.read;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.ecmend.cli.Run;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.nio.file.Files;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Replicas that have lost their checksum files, which DataNodes serve without a word. Repairs,
 * reads and file checksums go round such a replica, and {@code verify} names it. A file that was
 * written without checksums has no fault.
 */
@Tag("each-hadoop")
class UncheckedBytesIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  private static void spoil(StoredFile file, int index) throws IOException {
    Replica replica = file.replicas(index).get(0);
    for (int offset = 5; offset < replica.block().getNumBytes(); offset += MIB / 16) {
      file.corrupt(replica, offset);
    }
    file.deleteChecksums(replica);
  }

  private JsonNode verify(StoredFile file) throws IOException {
    return Run.of("verify", "-fs", "" + cluster.fs.getUri(), "" + file.path, "--json").json();
  }

  @Test
  void theControlReadsWrongBytes() throws Exception {
    try (StoredFile file = cluster.store("RS-6-3-1024k", 6 * BLOCK_SIZE)) {
      spoil(file, 2);
      assertThat(verify(file).findValuesAsText("fault")).containsExactly("checksum");
      assertThatThrownBy(file::assertReads).hasMessageContaining("first wrong byte");
    }
  }

  @Test
  void aRepairGoesRoundItAndHasItRebuilt() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE)) {
      spoil(file, 2);
      file.lose(0);
      cluster.runRepairs();
      Cluster.await("the report", () -> file.replicas(2).isEmpty() && !file.replicas(0).isEmpty());
      file.repair();
      assertThat(verify(file).get("faults")).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"scan", "pread", "degraded", "checksum"})
  void aReadGoesRoundIt(String kind) throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE)) {
      Object checksum = cluster.fs.getFileChecksum(file.path);
      spoil(file, 2);
      if (kind.equals("degraded")) {
        file.lose(0);
      }
      switch (kind) {
        case "scan" -> file.assertReads();
        case "checksum" -> assertThat(cluster.fs.getFileChecksum(file.path)).isEqualTo(checksum);
        default -> {
          int offset = kind.equals("pread") ? 2 * MIB : 0;
          byte[] read = new byte[MIB];
          try (FSDataInputStream in = cluster.fs.open(file.path)) {
            in.readFully(offset, read);
          }
          file.assertRange(offset, read);
        }
      }
      assertThat(file.replicas(2)).as("reported to the NameNode").isEmpty();
    }
  }

  /** A DataNode would rebuild block 2 from the parity, to say what its checksum is. */
  @Test
  void noFileChecksumIsWorkedOutFromIt() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE)) {
      Object checksum = cluster.fs.getFileChecksum(file.path);
      spoil(file, 6);
      Replica gone = file.replicas(2).get(0);
      file.deleteChecksums(gone);
      Files.delete(file.blockFile(gone));
      assertThat(cluster.fs.getFileChecksum(file.path)).isEqualTo(checksum);
    }
  }

  @Test
  void withEveryChecksumFileGoneOnlyAReaderWhoAsksForNoChecksumsIsServed() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 5000);
        FileSystem trusting = FileSystem.newInstance(cluster.conf)) {
      for (Replica replica : file.replicas(0, 6, 7, 8)) {
        file.deleteChecksums(replica);
      }
      assertThatThrownBy(file::assertReads).hasMessageContaining("without checksums");
      trusting.setVerifyChecksum(false);
      file.assertReads(trusting);
    }
  }

  @Test
  void verifyNamesItThoughItsBytesAreRight() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * BLOCK_SIZE)) {
      file.deleteChecksums(file.replicas(7).get(0));
      JsonNode bad = verify(file).at("/faults/0/badBlocks");
      assertThat(bad.findValuesAsText("index")).containsExactly("7");
      assertThat(bad.at("/0/detail").asText()).contains("checksum file is missing");
      assertThat(file.isHealthy()).as("verify tells nobody").isTrue();
    }
  }

  @Test
  void aFileWrittenWithoutChecksumsHasNoFault() throws Exception {
    ChecksumOpt none = new ChecksumOpt(DataChecksum.Type.NULL, 512);
    try (StoredFile file = cluster.store(HASHTAG, 7 * MIB, BLOCK_SIZE, none)) {
      assertThat(verify(file).get("faults")).isEmpty();
      file.lose(0, 3);
      file.assertReads();
      file.repair();
      assertThat(verify(file).get("faults")).isEmpty();
    }
  }
}
