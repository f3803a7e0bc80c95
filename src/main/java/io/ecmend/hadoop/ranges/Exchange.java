package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.RangeRequest;
import io.ecmend.hadoop.transfer.RangeStatus;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import org.apache.commons.lang3.StringUtils;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.IOStreamPair;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.security.token.SecretManager.InvalidToken;
import org.apache.hadoop.util.Time;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One range request, from its second byte: read, checked, and then answered or refused. */
final class Exchange {
  private static final Logger LOG = LoggerFactory.getLogger(Exchange.class);
  private static final int LONGEST_MESSAGE = 1000;

  private final DataNodeInternals node;
  private final DataNode dataNode;
  private final RangeService service;
  private final Peer peer;
  private final IOStreamPair streams;
  private final long began = Time.monotonicNow();

  Exchange(DataNodeInternals node, RangeService service, Peer peer, IOStreamPair streams) {
    this.node = node;
    this.dataNode = node.dataNode;
    this.service = service;
    this.peer = peer;
    this.streams = streams;
  }

  /** Returns whether the connection may carry another request. */
  boolean run() {
    Thread thread = Thread.currentThread();
    String waiting = "DataXceiver for client " + peer.getRemoteAddressString();
    service.requests.increment();
    node.countReader(/* begins= */ true);
    try {
      RangeRequest request = receive();
      thread.setName(waiting + " [Sending block " + request.block() + " in ranges]");
      authorize(request);
      try (OpenReplica replica = new OpenReplica(node, request, service.gap())) {
        return new RangeSender(node, service, peer, streams.out, request, replica).send(began);
      }
    } catch (Refusal e) {
      refuse(e.status, String.valueOf(e.getMessage()));
    } catch (IOException e) {
      refuse(RangeStatus.ERROR, e.toString());
    } finally {
      node.countReader(/* begins= */ false);
      thread.setName(waiting + " [Waiting for a request]");
    }
    return false;
  }

  private RangeRequest receive() throws IOException {
    ByteBuffer head = receive(1 + Integer.BYTES);
    int version = Byte.toUnsignedInt(head.get());
    if (version != RangeRequest.VERSION) {
      throw new Refusal(RangeStatus.BAD_VERSION, "version " + version + " is unknown here");
    }
    int length = head.getInt();
    RangeRequest.checkLength(length);
    return RangeRequest.decode(receive(length));
  }

  /** The whole request has one time-out, so that sending it slowly gains nothing. */
  private ByteBuffer receive(int length) throws IOException {
    int timeout = dataNode.getDnConf().getSocketTimeout();
    byte[] bytes = new byte[length];
    for (int at = 0; at < length; ) {
      long left = began + timeout - Time.monotonicNow();
      if (timeout > 0 && left <= 0) {
        throw new SocketTimeoutException("the request took over " + timeout + " ms to arrive");
      }
      peer.setReadTimeout(timeout > 0 ? (int) left : 0);
      int count = streams.in.read(bytes, at, length - at);
      if (count < 0) {
        throw new EOFException("the request was cut short");
      }
      at += count;
    }
    return ByteBuffer.wrap(bytes);
  }

  private void authorize(RangeRequest request) throws Refusal {
    ExtendedBlock block = request.block();
    try {
      dataNode.getDNRegistrationForBP(block.getBlockPoolId());
    } catch (IOException e) {
      // Until then the DataNode does not know whether to ask for tokens. Hadoop's read waits.
      throw new Refusal(RangeStatus.USE_READ_BLOCK, "its block pool is not registered here");
    }
    if (node.tokensEnabled()) {
      try {
        dataNode
            .getBlockPoolTokenSecretManager()
            .checkAccess(
                request.token(), null, block, BlockTokenIdentifier.AccessMode.READ, null, null);
      } catch (InvalidToken | RuntimeException | OutOfMemoryError e) {
        // Hadoop's parser believes any length that a forged token states.
        LOG.warn("Block token verification failed for {}: {}", peer, printable(e.toString()));
        throw new Refusal(RangeStatus.BAD_TOKEN, "the token does not allow reading " + block);
      }
    }
  }

  private void refuse(RangeStatus status, String reason) {
    service.refusals.increment();
    String message = printable(reason);
    if (status == RangeStatus.ERROR) {
      LOG.info("Refusing a range request from {}: {}", peer, message);
    }
    try {
      ByteArrayOutputStream answer = new ByteArrayOutputStream();
      answer.write(status.code());
      new DataOutputStream(answer).writeUTF(message);
      answer.writeTo(streams.out);
      streams.out.flush();
    } catch (IOException e) {
      LOG.debug("{} has not waited for its refusal", peer, e);
    }
  }

  private static String printable(String text) {
    return StringUtils.abbreviate(text, LONGEST_MESSAGE).replaceAll("\\p{Cc}", "?");
  }
}
