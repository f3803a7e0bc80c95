package io.ecmend.hadoop.checksum;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ChecksumFile;
import io.ecmend.hadoop.transfer.ChecksumFile.Sum;
import io.ecmend.hadoop.transfer.Dialer;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.hdfs.protocol.BlockChecksumOptions;
import org.apache.hadoop.hdfs.protocol.BlockChecksumType;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.OpBlockChecksumResponseProto;
import org.apache.hadoop.hdfs.protocolPB.PBHelperClient;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.apache.hadoop.io.DataOutputBuffer;
import org.apache.hadoop.io.MD5Hash;
import org.apache.hadoop.util.CrcComposer;
import org.apache.hadoop.util.CrcUtil;
import org.apache.hadoop.util.DataChecksum;

/**
 * The checksum of a group's first bytes, as the sums of its data blocks make it up. It equals a
 * stock DataNode's to the bit.
 */
public record GroupSum(BlockGroup group, long length, BlockChecksumType type) {
  /** How many blocks hold some of those bytes. */
  public int blocks() {
    return (int) Math.min(group.dataBlocks(), (length - 1) / group.cellSize() + 1);
  }

  /** How many of them a block holds. */
  long lengthIn(int block) {
    return StripedBlockUtil.getInternalBlockLength(
        length, group.cellSize(), group.dataBlocks(), block);
  }

  /** Asks a replica's DataNode for that block's sum. */
  public Sum ask(Dialer dialer, Replica replica) throws IOException {
    BlockChecksumOptions options =
        new BlockChecksumOptions(type, isComposite() ? group.cellSize() : 0);
    return ChecksumFile.sum(dialer, replica, lengthIn(replica.index()), options);
  }

  /** For a block whose DataNode cannot say. */
  public BlockDigest newDigest(DataChecksum kind) throws IOException {
    return new BlockDigest(kind, isComposite());
  }

  /** Takes the blocks' sums in their order. */
  public OpBlockChecksumResponseProto of(List<Sum> sums) throws IOException {
    DataChecksum kind = sums.get(0).kind;
    if (!sums.stream().allMatch(sum -> sum.kind.equals(kind))) {
      throw new IOException("the blocks of " + group + " have different kinds of checksum");
    }
    int chunk = kind.getBytesPerChecksum();
    long chunks = (group.block(0).getNumBytes() + chunk - 1) / chunk;
    byte[] digest = isComposite() ? crcOfCells(sums, kind) : md5OfMd5s(sums);
    return OpBlockChecksumResponseProto.newBuilder()
        .setCrcType(PBHelperClient.convert(kind.getChecksumType()))
        .setBytesPerCrc(chunk)
        .setCrcPerBlock(kind.getChecksumSize() > 0 ? chunks : 0)
        .setBlockChecksum(PBHelperClient.getByteString(digest))
        .setBlockChecksumOptions(PBHelperClient.convert(new BlockChecksumOptions(type)))
        .build();
  }

  private boolean isComposite() {
    return type == BlockChecksumType.COMPOSITE_CRC;
  }

  /** Each block's sum is the CRCs of its cells. */
  private byte[] crcOfCells(List<Sum> sums, DataChecksum kind) throws IOException {
    int cellSize = group.cellSize();
    int k = group.dataBlocks();
    CrcComposer whole = CrcComposer.newCrcComposer(kind.getChecksumType(), cellSize);
    for (int cell = 0; (long) cell * cellSize < length; cell++) {
      int crc = CrcUtil.readInt(sums.get(cell % k).digest, cell / k * Integer.BYTES);
      whole.update(crc, Math.min(cellSize, length - (long) cell * cellSize));
    }
    return whole.digest();
  }

  /** A DataNode digests this kind of buffer whole, with the room that is left in it. */
  private static byte[] md5OfMd5s(List<Sum> sums) throws IOException {
    try (DataOutputBuffer buffer = new DataOutputBuffer()) {
      for (Sum sum : sums) {
        buffer.write(sum.digest);
      }
      return MD5Hash.digest(buffer.getData()).getDigest();
    }
  }
}
