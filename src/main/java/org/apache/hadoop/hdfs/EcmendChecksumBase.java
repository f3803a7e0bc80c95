package org.apache.hadoop.hdfs;

import java.io.IOException;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.Options.ChecksumCombineMode;
import org.apache.hadoop.hdfs.FileChecksumHelper.FileChecksumComputer;
import org.apache.hadoop.hdfs.protocol.BlockChecksumType;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.OpBlockChecksumResponseProto;
import org.jspecify.annotations.NullMarked;

/**
 * Internal to ecmend. Has Hadoop's own package-private code combine the checksums of block groups
 * that a subclass provides, so that the file's checksum is the stock one to the bit.
 */
@NullMarked
public abstract class EcmendChecksumBase {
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
  protected abstract OpBlockChecksumResponseProto sumOf(
      LocatedBlock group, long length, BlockChecksumType type) throws IOException;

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
              OpBlockChecksumResponseProto sum = sumOf(group, covered, getBlockChecksumType());
              extractChecksumProperties(sum, group, null, i);
              populateBlockChecksumBuf(sum);
            }
          }
        };
    computer.compute();
    return computer.getFileChecksum();
  }
}
