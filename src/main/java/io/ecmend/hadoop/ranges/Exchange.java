package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.transfer.DiskProbe;
import io.ecmend.hadoop.transfer.RangeRequest;
import io.ecmend.hadoop.transfer.RangeStatus;
import io.ecmend.hadoop.transfer.TraceRequest;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.datatransfer.IOStreamPair;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One range request, from its second byte: read, checked, and then answered or refused. */
record Exchange(
    DataNodeInternals node,
    RangeService service,
    Peer peer,
    IOStreamPair streams,
    Allowance allowance) {
  private static final Logger LOG = LoggerFactory.getLogger(Exchange.class);

  /** As Hadoop names a transfer thread. */
  static String threadName(Peer peer, String work) {
    return "DataXceiver for client " + peer.getRemoteAddressString() + " [" + work + "]";
  }

  /** Returns whether the connection may carry another request. */
  boolean run() {
    Thread thread = Thread.currentThread();
    Arrival arrival = new Arrival(node, peer, streams.in);
    service.requests.increment();
    node.countReader(/* begins= */ true);
    try {
      ByteBuffer head = ByteBuffer.wrap(arrival.next(1 + Integer.BYTES));
      int kind = Byte.toUnsignedInt(head.get());
      ByteBuffer body = receive(arrival, kind, head.getInt());
      if (kind == TraceRequest.KIND) {
        TraceRequest traces = TraceRequest.decode(body);
        admit(traces.stored(), "in traces");
        return TraceSender.answer(this, traces, arrival.began);
      }
      RangeRequest request = RangeRequest.decode(body);
      admit(request, "in ranges");
      try (OpenReplica replica = new OpenReplica(node, request, service)) {
        if (kind == DiskProbe.KIND) {
          DiskProber.answer(this, request.block(), replica);
          return false;
        }
        return new RangeSender(this, request, replica).send(arrival.began);
      }
    } catch (Refusal e) {
      refuse(e.status, String.valueOf(e.getMessage()));
    } catch (IOException e) {
      refuse(RangeStatus.ERROR, e.toString());
    } finally {
      node.countReader(/* begins= */ false);
      thread.setName(threadName(peer, "Waiting for a request"));
    }
    return false;
  }

  private static ByteBuffer receive(Arrival arrival, int kind, int length) throws IOException {
    if (kind != RangeRequest.VERSION && kind != TraceRequest.KIND && kind != DiskProbe.KIND) {
      throw new Refusal(RangeStatus.BAD_VERSION, "version " + kind + " is unknown here");
    }
    RangeRequest.checkLength(length);
    return ByteBuffer.wrap(arrival.next(length));
  }

  private void admit(RangeRequest request, String how) throws Refusal {
    Thread.currentThread()
        .setName(threadName(peer, "Sending block " + request.block() + " " + how));
    Access.check(node, peer, request.block(), request.token());
    allowance.takeThread(node.transferThreads());
  }

  private void refuse(RangeStatus status, String reason) {
    service.refusals.increment();
    String message = Refusal.printable(reason);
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
}
