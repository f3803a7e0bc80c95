package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.stripe.Replica;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtoUtil;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketHeader;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketReceiver;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.ReadOpChecksumInfoProto;
import org.apache.hadoop.util.DataChecksum;

/** The packets with which a DataNode answers one of Hadoop's read requests. */
final class BlockAnswer {
  final DataChecksum checksum;

  private final DataInputStream in;
  private final Replica replica;
  private final Span request;

  /** The offset in the block of the next packet. */
  private long position;

  /** The packet, checksums first, the lengths of its two parts, and what has yet to arrive. */
  private byte[] packet;

  private int sumsLength;
  private int dataLength;
  private int missing;

  /** Takes an array that it may fill. */
  BlockAnswer(
      DataInputStream in, Replica replica, Span request, ReadOpChecksumInfoProto info, byte[] room)
      throws IOException {
    this.in = in;
    this.replica = replica;
    this.request = request;
    checksum = DataTransferProtoUtil.fromProto(info.getChecksum());
    position = info.getChunkOffset();
    packet = room;
    if (position < 0 || position > request.from()) {
      throw new IOException(replica + " answers from " + position + ", not " + request.from());
    }
  }

  /** What the request wants beyond the bytes that were returned. */
  Span rest() {
    return new Span(Math.min(request.to(), Math.max(request.from(), position)), request.to());
  }

  /**
   * Reads once, and returns the requested bytes that are verified now, good until the next call.
   * There may be none: on a crowded link a whole packet takes so long that the helper would seem
   * silent.
   */
  ByteBuffer receiveSome() throws IOException {
    if (missing == 0) {
      beginPacket();
    }
    int count = in.read(packet, sumsLength + dataLength - missing, missing);
    if (count < 0) {
      throw new EOFException(replica + " closed the connection within a packet");
    }
    missing -= count;
    return missing == 0 ? endPacket() : ByteBuffer.wrap(packet, 0, 0);
  }

  private void beginPacket() throws IOException {
    PacketHeader header = receiveHeader();
    dataLength = header.getDataLen();
    sumsLength = header.getPacketLen() - Integer.BYTES - dataLength;
    if (header.getOffsetInBlock() != position
        || dataLength <= 0
        || dataLength > PacketReceiver.MAX_PACKET_SIZE
        || sumsLength != checksum.getChecksumSize(dataLength)) {
      throw new IOException(replica + " sent " + header + " in place of offset " + position);
    }
    missing = sumsLength + dataLength;
    if (packet.length < missing) {
      packet = new byte[missing];
    }
  }

  private ByteBuffer endPacket() throws IOException {
    checksum.verifyChunkedSums(
        ByteBuffer.wrap(packet, sumsLength, dataLength),
        ByteBuffer.wrap(packet, 0, sumsLength),
        replica.block().getBlockName(),
        position);
    if (position + dataLength >= request.to()) {
      PacketHeader last = receiveHeader();
      if (!last.isLastPacketInBlock() || last.getDataLen() != 0) {
        throw new IOException(replica + " sent " + last + " in place of the end of its answer");
      }
    }
    // An answer is whole checksum chunks, so it may reach past the request at either end.
    int from = (int) Math.min(dataLength, Math.max(0, request.from() - position));
    int to = (int) Math.min(dataLength, request.to() - position);
    position += dataLength;
    return ByteBuffer.wrap(packet, sumsLength + from, to - from);
  }

  private PacketHeader receiveHeader() throws IOException {
    PacketHeader header = new PacketHeader();
    header.readFields(in);
    return header;
  }
}
