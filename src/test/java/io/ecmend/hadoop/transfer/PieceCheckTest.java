package io.ecmend.hadoop.transfer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Both ways pass what Hadoop summed, and name the chunk of a flipped bit. */
@Tag("each-java")
class PieceCheckTest {
  private static final int CHUNK = 512;
  private static final long OFFSET = 7 * CHUNK;

  @ParameterizedTest
  @CsvSource({
    "CRC32C, true, 300001",
    "CRC32C, false, 300001",
    "CRC32, true, 131072",
    "CRC32C, true, 1"
  })
  void aFlippedBitIsFound(DataChecksum.Type type, boolean direct, int length) throws Exception {
    Random random = new Random(length);
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    DataChecksum checksum = DataChecksum.newDataChecksum(type, CHUNK);
    byte[] sums = new byte[checksum.getChecksumSize(length)];
    checksum.calculateChunkedSums(bytes, 0, length, sums, 0);
    for (PieceCheck check : List.of(PieceCheck.of(checksum), new PieceCheck.ByHadoop(checksum))) {
      ByteBuffer data = direct ? ByteBuffer.allocateDirect(length) : ByteBuffer.allocate(length);
      check.verify(data.put(bytes).flip(), ByteBuffer.wrap(sums), "the block", OFFSET);
      for (int at : new int[] {0, random.nextInt(length), length - 1}) {
        data.clear().put(bytes).flip().put(at, (byte) (bytes[at] ^ 4));
        assertThatThrownBy(() -> check.verify(data, ByteBuffer.wrap(sums), "the block", OFFSET))
            .hasMessageContaining("the block")
            .isInstanceOfSatisfying(
                ChecksumException.class,
                e -> assertThat(e.getPos()).isEqualTo(OFFSET + at - at % CHUNK));
      }
    }
  }
}
