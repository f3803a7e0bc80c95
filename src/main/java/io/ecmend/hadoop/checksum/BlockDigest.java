package io.ecmend.hadoop.checksum;

import io.ecmend.hadoop.transfer.ChecksumFile.Sum;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import org.apache.hadoop.util.CrcUtil;
import org.apache.hadoop.util.DataChecksum;

/** Works out from a block's cells what its DataNode would answer from its checksum file. */
public final class BlockDigest {
  private static final int SCRATCH_BYTES = 8 << 10;

  private final DataChecksum crc;
  private final boolean composite;
  private final byte[] scratch;
  private final byte[] chunkCrcs;
  private final MessageDigest md5;
  private final ByteArrayOutputStream cellCrcs = new ByteArrayOutputStream();

  BlockDigest(DataChecksum kind, boolean composite) throws IOException {
    int chunk = kind.getBytesPerChecksum();
    this.crc = DataChecksum.newDataChecksum(kind.getChecksumType(), chunk);
    this.composite = composite;
    scratch = new byte[Math.max(1, SCRATCH_BYTES / chunk) * chunk];
    chunkCrcs = new byte[crc.getChecksumSize(scratch.length)];
    try {
      md5 = MessageDigest.getInstance("MD5");
    } catch (NoSuchAlgorithmException e) {
      throw new IOException("this JVM has no MD5", e);
    }
  }

  /** Takes the block's next cell. Only the last may be short. */
  public void add(ByteBuffer cell) throws IOException {
    crc.reset();
    while (cell.hasRemaining()) {
      int count = Math.min(scratch.length, cell.remaining());
      cell.get(scratch, 0, count);
      if (composite) {
        crc.update(scratch, 0, count);
      } else {
        crc.calculateChunkedSums(scratch, 0, count, chunkCrcs, 0);
        md5.update(chunkCrcs, 0, crc.getChecksumSize(count));
      }
    }
    if (composite) {
      cellCrcs.write(CrcUtil.intToBytes((int) crc.getValue()));
    }
  }

  /** The sum of the cells so far, for one call. */
  public Sum finish() {
    return new Sum(crc, composite ? cellCrcs.toByteArray() : md5.digest());
  }
}
