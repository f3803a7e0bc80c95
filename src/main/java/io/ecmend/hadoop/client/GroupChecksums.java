package io.ecmend.hadoop.client;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ChecksumFile;
import io.ecmend.hadoop.transfer.Dialer;
import java.io.IOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.Options.ChecksumCombineMode;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.EcmendChecksumBase;
import org.apache.hadoop.hdfs.protocol.BlockChecksumOptions;
import org.apache.hadoop.hdfs.protocol.BlockChecksumType;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.apache.hadoop.io.DataOutputBuffer;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.io.MD5Hash;
import org.apache.hadoop.util.CrcComposer;
import org.apache.hadoop.util.CrcUtil;
import org.apache.hadoop.util.DataChecksum;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file checksum that survives any tolerated loss. A DataNode asked for the checksum of a whole
 * group would rebuild what it misses by Hadoop's stock path. So the client asks for each block's,
 * and reads the group itself if one does not come.
 */
final class GroupChecksums extends EcmendChecksumBase {
  private static final Logger LOG = LoggerFactory.getLogger(GroupChecksums.class);

  private final ErasureCodingPolicy policy;
  private final ChecksumCombineMode mode;
  private final PlannedInputStream in;

  /** Takes a stream that was opened on these very groups. */
  GroupChecksums(
      DFSClient client,
      String src,
      LocatedBlocks located,
      ChecksumCombineMode mode,
      PlannedInputStream in) {
    super(client, src, located, mode);
    this.policy = located.getErasureCodingPolicy();
    this.mode = mode;
    this.in = in;
  }

  @Override
  protected GroupSum sumOf(LocatedBlock located, long length) throws IOException {
    BlockGroup group = BlockGroup.of(located, policy, /* complete= */ true);
    if (group.missingBlocks().get(0, group.dataBlocks()).isEmpty()) {
      try {
        return sumFromChecksumFiles(group, in.dialerAt(located.getStartOffset()), length);
      } catch (IOException e) {
        LOG.warn("Reading {} to work out its checksum: {}", group, e.toString());
      }
    }
    in.seek(located.getStartOffset());
    return sumByReading(length);
  }

  @Override
  protected long crcsInFirstBlock(LocatedBlock located, int bytesPerCrc) {
    BlockGroup group = BlockGroup.of(located, policy, /* complete= */ true);
    return (group.block(0).getNumBytes() + bytesPerCrc - 1) / bytesPerCrc;
  }

  private GroupSum sumFromChecksumFiles(BlockGroup group, Dialer dialer, long length)
      throws IOException {
    boolean composite = mode == ChecksumCombineMode.COMPOSITE_CRC;
    BlockChecksumOptions options =
        composite
            ? new BlockChecksumOptions(BlockChecksumType.COMPOSITE_CRC, group.cellSize())
            : new BlockChecksumOptions(BlockChecksumType.MD5CRC);
    List<ChecksumFile.Sum> sums = new ArrayList<>();
    for (int block = 0;
        block < group.dataBlocks() && (long) block * group.cellSize() < length;
        block++) {
      long covered =
          StripedBlockUtil.getInternalBlockLength(
              length, group.cellSize(), group.dataBlocks(), block);
      sums.add(sumOfBlock(group, block, dialer, covered, options));
    }
    DataChecksum kind = sums.get(0).kind;
    if (!sums.stream().allMatch(sum -> sum.kind.equals(kind))) {
      throw new IOException("its blocks have different kinds of checksum");
    }
    List<byte[]> digests = sums.stream().map(sum -> sum.digest).toList();
    byte[] digest = composite ? crcOfCells(digests, kind, length) : md5OfMd5s(digests);
    return new GroupSum(kind.getChecksumType(), kind.getBytesPerChecksum(), digest);
  }

  private ChecksumFile.Sum sumOfBlock(
      BlockGroup group, int block, Dialer dialer, long length, BlockChecksumOptions options)
      throws IOException {
    IOException failure = new IOException("the DataNode of block " + block + " has timed out");
    for (Replica replica : group.replicas()) {
      if (replica.index() == block && !in.history().isSlow(replica)) {
        try {
          return ChecksumFile.sum(dialer, replica, length, options);
        } catch (IOException e) {
          in.history().noteIfSlow(replica, e);
          failure = e;
        }
      }
    }
    throw failure;
  }

  /** Takes the CRC of each cell, block by block. */
  private byte[] crcOfCells(List<byte[]> blocks, DataChecksum kind, long length)
      throws IOException {
    int cellSize = policy.getCellSize();
    int k = policy.getNumDataUnits();
    CrcComposer whole = CrcComposer.newCrcComposer(kind.getChecksumType(), cellSize);
    for (int cell = 0; (long) cell * cellSize < length; cell++) {
      int crc = CrcUtil.readInt(blocks.get(cell % k), cell / k * Integer.BYTES);
      whole.update(crc, Math.min(cellSize, length - (long) cell * cellSize));
    }
    return whole.digest();
  }

  private GroupSum sumByReading(long length) throws IOException {
    byte[] cell = new byte[policy.getCellSize()];
    int count = (int) Math.min(cell.length, length);
    IOUtils.readFully(in, cell, 0, count);
    DataChecksum crc = in.checksumAt(in.getPos() - 1);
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
            : md5OfMd5s(blockMd5s.stream().map(MessageDigest::digest).toList());
    return new GroupSum(crc.getChecksumType(), crc.getBytesPerChecksum(), digest);
  }

  /** A DataNode digests this kind of buffer whole, with the room that is left in it. */
  private static byte[] md5OfMd5s(List<byte[]> blockMd5s) throws IOException {
    try (DataOutputBuffer buffer = new DataOutputBuffer()) {
      for (byte[] block : blockMd5s) {
        buffer.write(block);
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
