package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.ChecksumFile;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.EnumSet;
import java.util.Objects;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.BlockConstructionStage;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketHeader;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketReceiver;
import org.apache.hadoop.hdfs.protocol.datatransfer.Sender;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.util.DataChecksum;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * Sends one rebuilt block to its target, as a DataNode-to-DataNode transfer. The target keeps the
 * block only if the last packet arrives, so closing without {@link #finish} leaves nothing behind.
 */
final class BlockWriter implements AutoCloseable {
  /** Fewer, larger packets than Hadoop's 64 KiB cost both ends fewer system calls. */
  private static final int PACKET_DATA = Math.min(256 << 10, PacketReceiver.MAX_PACKET_SIZE / 2);

  /** Under a throttle, no pause is longer than Hadoop's would be. */
  private static final int THROTTLED_PACKET = 64 << 10;

  /** Hadoop's sequence number for a packet that only shows that its sender lives. */
  private static final long HEARTBEAT = -1;

  private final DataNode dataNode;
  private final DataNodeDialer dialer;
  private final Replica replica;
  private final ExtendedBlock block;
  private final RepairOrder.Target target;
  private final DataChecksum checksum;
  private final int dataStart;

  private final @Nullable Original original;

  /** Header and checksums end where the data starts, so that a packet is one write. */
  private final byte[] packet;

  private @Nullable Peer peer;
  private long offset;
  private long sequence;
  private long sentAt = Time.monotonicNow();

  BlockWriter(
      DataNode dataNode,
      Replica replica,
      RepairOrder.Target target,
      DataChecksum checksum,
      @Nullable Original original) {
    this.original = original;
    this.dataNode = dataNode;
    this.dialer = new DataNodeDialer(dataNode, DataNodeDialer.ANY_BUFFER);
    this.replica = replica;
    this.block = replica.block();
    this.target = target;
    this.checksum = checksum;
    int size = dataNode.getEcReconstuctWriteThrottler() == null ? PACKET_DATA : THROTTLED_PACKET;
    int chunks = Math.max(1, size / checksum.getBytesPerChecksum());
    dataStart = PacketHeader.PKT_MAX_HEADER_LEN + chunks * checksum.getChecksumSize();
    packet = new byte[dataStart + chunks * checksum.getBytesPerChecksum()];
  }

  void connect() throws IOException {
    StorageType[] types = {target.storageType()};
    String[] ids = {target.storageId()};
    Token<BlockTokenIdentifier> token =
        dataNode.getBlockAccessToken(
            block, EnumSet.of(BlockTokenIdentifier.AccessMode.WRITE), types, ids);
    peer = dialer.connect(replica, token);
    peer.setWriteTimeout(dataNode.getDnConf().getSocketWriteTimeout());
    DatanodeInfo self =
        new DatanodeInfo.DatanodeInfoBuilder().setNodeID(dataNode.getDatanodeId()).build();
    new Sender(new DataOutputStream(new BufferedOutputStream(peer.getOutputStream())))
        .writeBlock(
            block,
            target.storageType(),
            token,
            /* clientName= */ "",
            new DatanodeInfo[] {target.node()},
            types,
            self,
            BlockConstructionStage.PIPELINE_SETUP_CREATE,
            /* pipelineSize= */ 0,
            /* minBytesRcvd= */ 0,
            /* maxBytesRcvd= */ 0,
            /* latestGenerationStamp= */ 0,
            checksum,
            CachingStrategy.newDefaultStrategy(),
            /* allowLazyPersist= */ false,
            /* pinning= */ false,
            /* targetPinnings= */ null,
            target.storageId(),
            ids);
  }

  /** Sends the next cell. All but the block's last are whole checksum chunks. */
  void write(ByteBuffer cell) throws IOException {
    while (cell.hasRemaining()) {
      int length = Math.min(cell.remaining(), packet.length - dataStart);
      cell.get(packet, dataStart, length);
      DataTransferThrottler throttler = dataNode.getEcReconstuctWriteThrottler();
      if (throttler != null) {
        throttler.throttle(length);
      }
      send(sequence++, length, /* last= */ false);
    }
  }

  /** On a slow link a stripe can take longer than the target waits for a packet. */
  void keepAlive() throws IOException {
    int timeout = dataNode.getDnConf().getSocketTimeout();
    if (timeout > 0 && Time.monotonicNow() - sentAt > timeout / 4) {
      send(HEARTBEAT, 0, /* last= */ false);
      Objects.requireNonNull(peer).getOutputStream().flush();
    }
  }

  /** Tells the target that the block is whole, unless it differs from its original. */
  void finish() throws IOException {
    if (offset != block.getNumBytes()) {
      throw new IOException("rebuilt " + offset + " of " + block.getNumBytes() + " bytes");
    }
    if (original != null) {
      original.check();
    }
    send(sequence++, 0, /* last= */ true);
    Objects.requireNonNull(peer).getOutputStream().flush();
  }

  /**
   * Throws unless the target has kept the block. It acknowledges no transfer, and hangs up both
   * when it is done and when it has failed, as on a full disk.
   */
  void confirm() throws IOException {
    Objects.requireNonNull(peer).getInputStream().transferTo(OutputStream.nullOutputStream());
    if (!target.node().getDatanodeUuid().equals(dataNode.getDatanodeUuid())) {
      ChecksumFile.kind(dialer, replica);
    } else if (!dataNode.getFSDataset().isValidBlock(block)) {
      throw new IOException("this DataNode has not kept the block");
    }
  }

  private void send(long number, int length, boolean last) throws IOException {
    int sums = length == 0 ? 0 : checksum.getChecksumSize(length);
    checksum.calculateChunkedSums(packet, dataStart, length, packet, dataStart - sums);
    if (original != null) {
      original.follow(packet, dataStart - sums, sums);
    }
    byte[] header =
        new PacketHeader(
                Integer.BYTES + sums + length, offset, number, last, length, /* syncBlock= */ false)
            .getBytes();
    int start = dataStart - sums - header.length;
    System.arraycopy(header, 0, packet, start, header.length);
    Objects.requireNonNull(peer).getOutputStream().write(packet, start, dataStart + length - start);
    offset += length;
    sentAt = Time.monotonicNow();
  }

  @Override
  public void close() {
    IOUtils.closeStream(peer);
  }

  @Override
  public String toString() {
    return block.getBlockName() + " for " + target.node().getXferAddr();
  }
}
