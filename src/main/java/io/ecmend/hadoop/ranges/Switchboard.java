package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.RangeRequest;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.io.PushbackInputStream;
import java.nio.channels.ClosedChannelException;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.datatransfer.IOStreamPair;
import org.apache.hadoop.hdfs.protocol.datatransfer.sasl.SaslDataTransferServer;
import org.apache.hadoop.io.IOUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stands where a DataNode's transfer thread gets its streams, after SASL. It serves range requests
 * in that thread, and hands the streams on at the first request that is Hadoop's.
 */
final class Switchboard extends SaslDataTransferServer {
  private static final Logger LOG = LoggerFactory.getLogger(Switchboard.class);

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
    while (first == RangeRequest.MAGIC) {
      boolean open = new Exchange(node, service, peer, streams).run();
      int keepAlive = node.keepAliveMillis();
      first = open && keepAlive > 0 ? firstByte(peer, streams, keepAlive) : -1;
    }
    if (first < 0) {
      // The thread takes the end of its stream for a caller that has left.
      return new IOStreamPair(ended(streams.in), streams.out);
    }
    PushbackInputStream whole = new PushbackInputStream(streams.in);
    whole.unread(first);
    return new IOStreamPair(whole, streams.out);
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

  private static InputStream ended(InputStream in) {
    IOUtils.closeStream(in);
    return InputStream.nullInputStream();
  }

  @Override
  public String getNegotiatedQOP() {
    return stock.getNegotiatedQOP();
  }
}
