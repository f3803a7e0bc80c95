package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.stripe.Connection;
import io.ecmend.hadoop.stripe.Replica;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.EnumSet;
import java.util.function.Consumer;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtoUtil;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketHeader;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketReceiver;
import org.apache.hadoop.hdfs.protocol.datatransfer.Sender;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.ClientReadStatusProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.hdfs.protocolPB.PBHelperClient;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * Hadoop's own read requests to a helper, sent without waiting for the answers to earlier ones.
 * Hadoop's block reader waits, which would cost a repair a round trip for every sub-packet.
 */
final class PipelinedConnection implements Connection {
  /** Read-ahead past a shorter request would take from the disk what the plan skips. */
  private static final long SEQUENTIAL_BYTES = 4 << 20;

  private static final CachingStrategy NO_READ_AHEAD = new CachingStrategy(null, 0L);

  /** What a helper awaits before it takes the next request. It claims no verified checksums. */
  private static final ClientReadStatusProto DONE =
      ClientReadStatusProto.newBuilder().setStatus(Status.SUCCESS).build();

  private record Span(long from, long to) {}

  private final DataNode dataNode;
  private final Replica replica;
  private final Consumer<DataChecksum> checksumSeen;
  private final Peer peer;
  private final DataInputStream in;
  private final ByteArrayOutputStream unsent = new ByteArrayOutputStream();
  private final Deque<Span> requests = new ArrayDeque<>();

  /** The checksum of the answer being read; null between answers. */
  private @Nullable DataChecksum checksum;

  /** The offset in the block of the next packet. */
  private long position;

  /** The last packet, checksums first, and its verified bytes that nobody has read yet. */
  private byte[] packet = new byte[0];

  private ByteBuffer unread = ByteBuffer.wrap(packet);

  /** The lengths of that packet's two parts, and how many of its bytes have yet to arrive. */
  private int sumsLength;

  private int dataLength;
  private int missing;

  PipelinedConnection(
      DataNode dataNode, Replica replica, int receiveBuffer, Consumer<DataChecksum> checksumSeen)
      throws IOException {
    this.dataNode = dataNode;
    this.replica = replica;
    this.checksumSeen = checksumSeen;
    peer =
        Peers.connect(
            dataNode, replica.node(), replica.block(), token(dataNode, replica), receiveBuffer);
    in = new DataInputStream(new BufferedInputStream(peer.getInputStream()));
  }

  /** Each request gets a fresh token, so a long repair outlives any one of them. */
  private static Token<BlockTokenIdentifier> token(DataNode dataNode, Replica replica)
      throws IOException {
    return dataNode.getBlockAccessToken(
        replica.block(),
        EnumSet.of(BlockTokenIdentifier.AccessMode.READ),
        StorageType.EMPTY_ARRAY,
        new String[0]);
  }

  @Override
  public void request(long offset, long length) throws IOException {
    new Sender(new DataOutputStream(unsent))
        .readBlock(
            replica.block(),
            token(dataNode, replica),
            /* clientName= */ "",
            offset,
            length,
            /* sendChecksum= */ true,
            length < SEQUENTIAL_BYTES ? NO_READ_AHEAD : CachingStrategy.newDefaultStrategy());
    DONE.writeDelimitedTo(unsent);
    requests.addLast(new Span(offset, offset + length));
  }

  @Override
  public BlockReadStats read(ByteBuffer target) throws IOException {
    if (unsent.size() > 0) {
      unsent.writeTo(peer.getOutputStream());
      peer.getOutputStream().flush();
      unsent.reset();
    }
    if (!unread.hasRemaining()) {
      receiveSome(requests.getFirst());
    }
    int count = Math.min(unread.remaining(), target.remaining());
    target.put(packet, unread.position(), count);
    unread.position(unread.position() + count);
    return new BlockReadStats(count, /* shortCircuit= */ false, peer.isLocal() ? 0 : 1);
  }

  /** On a crowded link a whole packet takes so long that the helper would seem silent. */
  private void receiveSome(Span request) throws IOException {
    DataChecksum sums = checksum == null ? receiveAnswer(request) : checksum;
    checksum = sums;
    if (missing == 0) {
      beginPacket(sums);
    }
    int count = in.read(packet, sumsLength + dataLength - missing, missing);
    if (count < 0) {
      throw new EOFException(replica + " closed the connection within a packet");
    }
    missing -= count;
    if (missing == 0) {
      endPacket(request, sums);
    }
  }

  private void beginPacket(DataChecksum sums) throws IOException {
    PacketHeader header = receiveHeader();
    dataLength = header.getDataLen();
    sumsLength = header.getPacketLen() - Integer.BYTES - dataLength;
    if (header.getOffsetInBlock() != position
        || dataLength <= 0
        || dataLength > PacketReceiver.MAX_PACKET_SIZE
        || sumsLength != sums.getChecksumSize(dataLength)) {
      throw new IOException(replica + " sent " + header + " in place of offset " + position);
    }
    missing = sumsLength + dataLength;
    if (packet.length < missing) {
      packet = new byte[missing];
    }
  }

  private void endPacket(Span request, DataChecksum sums) throws IOException {
    sums.verifyChunkedSums(
        ByteBuffer.wrap(packet, sumsLength, dataLength),
        ByteBuffer.wrap(packet, 0, sumsLength),
        replica.block().getBlockName(),
        position);

    // An answer is whole checksum chunks, so it may reach past the request at either end.
    int from = (int) Math.min(dataLength, Math.max(0, request.from() - position));
    int to = (int) Math.min(dataLength, request.to() - position);
    unread = ByteBuffer.wrap(packet, sumsLength + from, to - from);
    position += dataLength;
    if (position >= request.to()) {
      PacketHeader last = receiveHeader();
      if (!last.isLastPacketInBlock() || last.getDataLen() != 0) {
        throw new IOException(replica + " sent " + last + " in place of the end of its answer");
      }
      checksum = null;
      requests.removeFirst();
    }
  }

  private DataChecksum receiveAnswer(Span request) throws IOException {
    BlockOpResponseProto answer = BlockOpResponseProto.parseFrom(PBHelperClient.vintPrefixed(in));
    DataTransferProtoUtil.checkBlockOpStatus(answer, "for " + replica);
    DataChecksum sums =
        DataTransferProtoUtil.fromProto(answer.getReadOpChecksumInfo().getChecksum());
    position = answer.getReadOpChecksumInfo().getChunkOffset();
    if (position < 0 || position > request.from()) {
      throw new IOException(replica + " answers from " + position + ", not " + request.from());
    }
    checksumSeen.accept(sums);
    return sums;
  }

  private PacketHeader receiveHeader() throws IOException {
    PacketHeader header = new PacketHeader();
    header.readFields(in);
    return header;
  }

  @Override
  public void close() {
    IOUtils.closeStream(peer);
  }
}
