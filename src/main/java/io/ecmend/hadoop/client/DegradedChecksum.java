package io.ecmend.hadoop.client;

import io.ecmend.hadoop.stripe.BlockGroup;
import java.io.IOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.Options.ChecksumCombineMode;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.EcmendChecksumBase;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.io.DataOutputBuffer;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.io.MD5Hash;
import org.apache.hadoop.util.CrcUtil;
import org.apache.hadoop.util.DataChecksum;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file checksum that survives any tolerated loss. A DataNode asked for the checksum of a degraded
 * group would rebuild the lost blocks by Hadoop's stock path, so the client reads such a group
 * itself.
 */
final class DegradedChecksum extends EcmendChecksumBase {
  private static final Logger LOG = LoggerFactory.getLogger(DegradedChecksum.class);

  private final DFSClient client;
  private final String src;
  private final ErasureCodingPolicy policy;
  private final ChecksumCombineMode mode;

  DegradedChecksum(DFSClient client, String src, LocatedBlocks located, ChecksumCombineMode mode) {
    super(client, src, located, mode);
    this.client = client;
    this.src = src;
    this.policy = located.getErasureCodingPolicy();
    this.mode = mode;
  }

  /** Whether the NameNode lists no replica of some data block. */
  static boolean lacksData(LocatedBlocks file) {
    return file.getLocatedBlocks().stream()
        .map(located -> BlockGroup.of(located, file.getErasureCodingPolicy(), /* complete= */ true))
        .anyMatch(DegradedChecksum::lacksData);
  }

  private static boolean lacksData(BlockGroup group) {
    return !group.missingBlocks().get(0, group.dataBlocks()).isEmpty();
  }

  @Override
  protected GroupSum sumOf(LocatedBlock located, long length) throws IOException {
    BlockGroup group = BlockGroup.of(located, policy, /* complete= */ true);
    if (!lacksData(group)) {
      try {
        return sumFromDataNodes(located, length);
      } catch (IOException e) {
        LOG.warn("Reading {} to work out its checksum: {}", group, e.toString());
      }
    }
    try (DFSInputStream in = client.open(src)) {
      if (!(in instanceof PlannedInputStream planned)) {
        throw new IOException(src + " was replaced while its checksum was being worked out");
      }
      planned.seek(located.getStartOffset());
      return sumByReading(planned, length);
    }
  }

  @Override
  protected long crcsInFirstBlock(LocatedBlock located, int bytesPerCrc) {
    BlockGroup group = BlockGroup.of(located, policy, /* complete= */ true);
    return (group.block(0).getNumBytes() + bytesPerCrc - 1) / bytesPerCrc;
  }

  private GroupSum sumByReading(PlannedInputStream in, long length) throws IOException {
    byte[] cell = new byte[policy.getCellSize()];
    int count = (int) Math.min(cell.length, length);
    IOUtils.readFully(in, cell, 0, count);
    DataChecksum crc = in.lastChecksum();
    byte[] chunkCrcs = new byte[crc.getChecksumSize(cell.length)];
    List<MessageDigest> blockMd5s = new ArrayList<>();
    for (long index = 0; count > 0; index++) {
      if (mode == ChecksumCombineMode.COMPOSITE_CRC) {
        crc.update(cell, 0, count);
      } else {
        if (index < policy.getNumDataUnits()) {
          blockMd5s.add(newMd5());
        }
        crc.calculateChunkedSums(cell, 0, count, chunkCrcs, 0);
        blockMd5s
            .get((int) (index % policy.getNumDataUnits()))
            .update(chunkCrcs, 0, crc.getChecksumSize(count));
      }
      count = (int) Math.max(0, Math.min(cell.length, length - (index + 1) * cell.length));
      IOUtils.readFully(in, cell, 0, count);
    }
    byte[] digest =
        mode == ChecksumCombineMode.COMPOSITE_CRC
            ? CrcUtil.intToBytes((int) crc.getValue())
            : md5OfMd5s(blockMd5s);
    return new GroupSum(crc.getChecksumType(), crc.getBytesPerChecksum(), digest);
  }

  /** A DataNode digests this kind of buffer whole, with the room that is left in it. */
  private static byte[] md5OfMd5s(List<MessageDigest> blockMd5s) throws IOException {
    try (DataOutputBuffer buffer = new DataOutputBuffer()) {
      for (MessageDigest block : blockMd5s) {
        buffer.write(block.digest());
      }
      return MD5Hash.digest(buffer.getData()).getDigest();
    }
  }

  private static MessageDigest newMd5() throws IOException {
    try {
      return MessageDigest.getInstance("MD5");
    } catch (NoSuchAlgorithmException e) {
      throw new IOException("this JVM has no MD5", e);
    }
  }
}
