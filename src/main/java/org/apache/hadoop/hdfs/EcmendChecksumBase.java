package org.apache.hadoop.hdfs;

import java.io.IOException;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.Options.ChecksumCombineMode;
import org.apache.hadoop.hdfs.FileChecksumHelper.FileChecksumComputer;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.OpBlockChecksumResponseProto;
import org.apache.hadoop.hdfs.protocolPB.PBHelperClient;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.NullMarked;

/**
 * Internal to ecmend. Has Hadoop's own package-private code combine the checksums of block groups
 * that a subclass provides, so that the file's checksum is the stock one to the bit.
 */
@NullMarked
public abstract class EcmendChecksumBase {
  /** One block group's checksum: its MD5 of MD5s of CRCs, or its composite CRC. */
  protected static final class GroupSum {
    private final DataChecksum.Type type;
    private final int bytesPerCrc;
    private final byte[] digest;

    /** Takes the kind of CRC that the group's blocks have, and the digest. */
    public GroupSum(DataChecksum.Type type, int bytesPerCrc, byte[] digest) {
      this.type = type;
      this.bytesPerCrc = bytesPerCrc;
      this.digest = digest.clone();
    }
  }

  private final DFSClient client;
  private final String src;
  private final LocatedBlocks located;
  private final ChecksumCombineMode mode;

  /** Takes the groups that the checksum covers. */
  protected EcmendChecksumBase(
      DFSClient client, String src, LocatedBlocks located, ChecksumCombineMode mode) {
    this.client = client;
    this.src = src;
    this.located = located;
    this.mode = mode;
  }

  /** The checksum of the first {@code length} bytes of a group. */
  protected abstract GroupSum sumOf(LocatedBlock group, long length) throws IOException;

  /** How many CRCs the group's first block has. */
  protected abstract long crcsInFirstBlock(LocatedBlock group, int bytesPerCrc);

  /** The checksum of the first {@code length} bytes of the file. */
  public final FileChecksum compute(long length) throws IOException {
    FileChecksumComputer computer =
        new FileChecksumComputer(src, length, located, client.getNamenode(), client, mode) {
          @Override
          void checksumBlocks() throws IOException {
            for (int i = 0; i < getLocatedBlocks().size(); i++) {
              LocatedBlock group = getLocatedBlocks().get(i);
              long covered = Math.min(getRemaining(), group.getBlockSize());
              setRemaining(getRemaining() - covered);
              GroupSum sum = sumOf(group, covered);
              extractChecksumProperties(response(group, sum), group, null, i);
              getBlockChecksumBuf().write(sum.digest);
            }
          }
        };
    computer.compute();
    return computer.getFileChecksum();
  }

  private OpBlockChecksumResponseProto response(LocatedBlock group, GroupSum sum) {
    return OpBlockChecksumResponseProto.newBuilder()
        .setCrcType(PBHelperClient.convert(sum.type))
        .setBytesPerCrc(sum.bytesPerCrc)
        .setCrcPerBlock(crcsInFirstBlock(group, sum.bytesPerCrc))
        .setBlockChecksum(PBHelperClient.getByteString(sum.digest))
        .build();
  }
}
