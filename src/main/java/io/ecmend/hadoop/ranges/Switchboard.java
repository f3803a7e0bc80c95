package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.RangeRequest;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.io.PushbackInputStream;
import java.io.SequenceInputStream;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.Arrays;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtocol;
import org.apache.hadoop.hdfs.protocol.datatransfer.IOStreamPair;
import org.apache.hadoop.hdfs.protocol.datatransfer.Op;
import org.apache.hadoop.hdfs.protocol.datatransfer.sasl.SaslDataTransferServer;
import org.apache.hadoop.io.IOUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stands where a DataNode's transfer thread gets its streams, after SASL. It serves range requests
 * and the checksums of ecmend's groups in that thread, and hands the streams on at the first
 * request that is Hadoop's.
 */
final class Switchboard extends SaslDataTransferServer {
  private static final Logger LOG = LoggerFactory.getLogger(Switchboard.class);

  private static final byte[] GROUP_CHECKSUM =
      ByteBuffer.allocate(Short.BYTES + 1)
          .putShort((short) DataTransferProtocol.DATA_TRANSFER_VERSION)
          .put(Op.BLOCK_GROUP_CHECKSUM.code)
          .array();

  private final DataNodeInternals node;
  private final RangeService service;
  private final SaslDataTransferServer stock;

  Switchboard(DataNodeInternals node, RangeService service) {
    super(node.dataNode.getDnConf(), node.dataNode.getBlockPoolTokenSecretManager());
    this.node = node;
    this.service = service;
    stock = node.saslServer.get(node.dataNode);
  }

  @Override
  public IOStreamPair receive(
      Peer peer, OutputStream out, InputStream in, int transferPort, DatanodeID self)
      throws IOException {
    IOStreamPair streams = stock.receive(peer, out, in, transferPort, self);
    int first = firstByte(peer, streams, node.dataNode.getDnConf().getSocketTimeout());
    try (Allowance allowance = service.allowance()) {
      while (first == RangeRequest.MAGIC) {
        boolean open = new Exchange(node, service, peer, streams, allowance).run();
        int keepAlive = node.keepAliveMillis();
        first = open && keepAlive > 0 ? firstByte(peer, streams, keepAlive) : -1;
      }
    }
    try {
      return new IOStreamPair(
          first < 0 ? ended(streams.in) : hadoopsRequest(peer, streams, first), streams.out);
    } catch (IOException e) {
      LOG.info("The request from {} has broken off: {}", peer, e.toString());
      node.countNetworkError(peer.getRemoteAddressString());
      return new IOStreamPair(ended(streams.in), streams.out);
    }
  }

  /** Returns what Hadoop is to read: the whole request, unless it has been answered here. */
  private InputStream hadoopsRequest(Peer peer, IOStreamPair streams, int first)
      throws IOException {
    Arrival arrival = new Arrival(node, peer, streams.in);
    ByteArrayOutputStream taken = new ByteArrayOutputStream();
    taken.write(first);
    arrival.next(GROUP_CHECKSUM.length - 1, taken);
    byte[] head = taken.toByteArray();
    if (!Arrays.equals(head, GROUP_CHECKSUM)) {
      // Such a stream waits for more than was pushed back. Here more is on its way.
      PushbackInputStream whole = new PushbackInputStream(streams.in, head.length);
      whole.unread(head);
      return whole;
    }
    return new ChecksumExchange(node, service, peer, arrival).run(streams.out, taken)
        ? ended(streams.in)
        : new SequenceInputStream(new ByteArrayInputStream(taken.toByteArray()), streams.in);
  }

  /** Returns -1 if no request comes. */
  private int firstByte(Peer peer, IOStreamPair streams, int timeoutMillis) {
    try {
      peer.setReadTimeout(timeoutMillis);
      return streams.in.read();
    } catch (InterruptedIOException | ClosedChannelException idle) {
      return -1;
    } catch (IOException e) {
      LOG.info("No request came from {}: {}", peer, e.toString());
      node.countNetworkError(peer.getRemoteAddressString());
      return -1;
    }
  }

  /** The thread takes the end of its stream for a caller that has left. */
  private static InputStream ended(InputStream in) {
    IOUtils.closeStream(in);
    return InputStream.nullInputStream();
  }

  @Override
  public String getNegotiatedQOP() {
    return stock.getNegotiatedQOP();
  }
}
