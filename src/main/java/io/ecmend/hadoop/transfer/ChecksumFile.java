package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.stripe.Replica;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.BlockChecksumOptions;
import org.apache.hadoop.hdfs.protocol.BlockChecksumType;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtoUtil;
import org.apache.hadoop.hdfs.protocol.datatransfer.Sender;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.OpBlockChecksumResponseProto;
import org.apache.hadoop.hdfs.protocolPB.PBHelperClient;
import org.apache.hadoop.util.DataChecksum;

/** Asks a DataNode about a replica's checksum file. */
public final class ChecksumFile {
  /** A checksum of a replica's checksums. */
  public static final class Sum {
    /** What kind those are. */
    public final DataChecksum kind;

    /** As the options asked for it. */
    public final byte[] digest;

    /** Takes both as they are. */
    public Sum(DataChecksum kind, byte[] digest) {
      this.kind = kind;
      this.digest = digest;
    }
  }

  private ChecksumFile() {}

  /**
   * The kind of checksum that the file names. This asks for the checksum of none of the block's
   * bytes, so the DataNode reads just the file's header, and hangs up if there is no such file.
   */
  public static DataChecksum kind(Dialer dialer, Replica replica) throws IOException {
    return sum(dialer, replica, 0, new BlockChecksumOptions(BlockChecksumType.MD5CRC)).kind;
  }

  /** The sum of the checksums of a replica's first bytes. */
  public static Sum sum(Dialer dialer, Replica replica, long length, BlockChecksumOptions options)
      throws IOException {
    ExtendedBlock part = new ExtendedBlock(replica.block());
    part.setNumBytes(length);
    try (Peer peer = dialer.connect(replica)) {
      new Sender(new DataOutputStream(new BufferedOutputStream(peer.getOutputStream())))
          .blockChecksum(part, dialer.token(replica), options);
      BlockOpResponseProto answer =
          BlockOpResponseProto.parseFrom(
              PBHelperClient.vintPrefixed(new BufferedInputStream(peer.getInputStream())));
      DataTransferProtoUtil.checkBlockOpStatus(answer, "for " + replica);
      OpBlockChecksumResponseProto header = answer.getChecksumResponse();
      DataChecksum kind =
          DataChecksum.newDataChecksum(
              PBHelperClient.convert(header.getCrcType()), header.getBytesPerCrc());
      if (kind == null) {
        throw new IOException(replica + " names no kind of checksum: " + header);
      }
      return new Sum(kind, header.getBlockChecksum().toByteArray());
    }
  }
}
