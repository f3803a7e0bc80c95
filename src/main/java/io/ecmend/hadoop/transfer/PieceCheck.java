package io.ecmend.hadoop.transfer;

import io.ecmend.jdk.Java;
import io.ecmend.jdk.NewerJava;
import java.nio.ByteBuffer;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.util.DataChecksum;

/** Checks bytes where they lie against checksums in the heap, in the quickest way that Java has. */
interface PieceCheck {
  /**
   * Takes what remains of both buffers, and may move their positions and limits.
   *
   * @param data whole chunks from position 0, but for a block's last one
   * @param source what an error names
   * @param offset where in its block the data begins
   */
  void verify(ByteBuffer data, ByteBuffer sums, Object source, long offset)
      throws ChecksumException;

  static PieceCheck of(DataChecksum checksum) {
    return Java.isNewerThan8() ? new ByTheJdk(checksum) : new ByHadoop(checksum);
  }

  /** Copies nothing, and needs no native library. */
  @NewerJava
  final class ByTheJdk implements PieceCheck {
    private final Checksum crc;
    private final int chunk;

    ByTheJdk(DataChecksum checksum) {
      crc = checksum.getChecksumType() == DataChecksum.Type.CRC32 ? new CRC32() : new CRC32C();
      chunk = checksum.getBytesPerChecksum();
    }

    @Override
    public void verify(ByteBuffer data, ByteBuffer sums, Object source, long offset)
        throws ChecksumException {
      int length = data.limit();
      for (int at = 0; sums.hasRemaining(); at += chunk) {
        crc.reset();
        crc.update(data.limit(Math.min(length, at + chunk)).position(at));
        if ((int) crc.getValue() != sums.getInt()) {
          throw new ChecksumException(
              "Checksum error in " + source + " at " + (offset + at), offset + at);
        }
      }
    }
  }

  /**
   * For Java 8, which has no CRC32C. It is as quick as Hadoop's readers are in the same process.
   */
  final class ByHadoop implements PieceCheck {
    /** Hadoop's native library takes direct data only with direct checksums. */
    private static final ThreadLocal<ByteBuffer> DIRECT_SUMS =
        ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(1024));

    private final DataChecksum checksum;

    ByHadoop(DataChecksum checksum) {
      this.checksum = checksum;
    }

    @Override
    public void verify(ByteBuffer data, ByteBuffer sums, Object source, long offset)
        throws ChecksumException {
      String name = source.toString();
      if (!data.isDirect()) {
        checksum.verifyChunkedSums(data, sums, name, offset);
        return;
      }
      ByteBuffer direct = DIRECT_SUMS.get();
      for (int at = 0; sums.hasRemaining(); ) {
        int count = Math.min(direct.capacity(), sums.remaining());
        direct.clear().put(sums.slice(sums.position(), count)).flip();
        sums.position(sums.position() + count);
        long covered = (long) (count / Integer.BYTES) * checksum.getBytesPerChecksum();
        int length = (int) Math.min(covered, data.limit() - at);
        checksum.verifyChunkedSums(data.slice(at, length), direct, name, offset + at);
        at += length;
      }
    }
  }
}
