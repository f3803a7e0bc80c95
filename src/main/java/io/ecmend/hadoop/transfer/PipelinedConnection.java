package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.health.Failures;
import io.ecmend.hadoop.stripe.Replica;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtoUtil;
import org.apache.hadoop.hdfs.protocol.datatransfer.Sender;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.ClientReadStatusProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.hdfs.protocolPB.PBHelperClient;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.DataChecksum;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * Hadoop's own read requests to a helper, sent without waiting for the answers to earlier ones.
 * Hadoop's block reader waits, which would cost a round trip for every sub-packet.
 *
 * <p>A DataNode hangs up when it has had no request for its keep-alive time. A request that meets
 * the closed socket resets it, and the answers that were still on their way are lost. So no request
 * follows a long pause until those have been read.
 */
public final class PipelinedConnection implements Connection {
  private static final String KEEP_ALIVE = "dfs.datanode.socket.reuse.keepalive";
  private static final int DEFAULT_KEEP_ALIVE_MILLIS = 4000;

  /**
   * So many fit any socket's buffer, so that sending never waits for a helper that waits for us.
   */
  private static final int MOST_IN_FLIGHT = 64;

  /** Read-ahead past a shorter request would take from the disk what the plan skips. */
  private static final long SEQUENTIAL_BYTES = 4 << 20;

  private static final CachingStrategy NO_READ_AHEAD = new CachingStrategy(null, 0L);

  /** What a helper awaits before it takes the next request. It claims no verified checksums. */
  private static final ClientReadStatusProto DONE =
      ClientReadStatusProto.newBuilder().setStatus(Status.SUCCESS).build();

  private record Link(Peer peer, DataInputStream in) {}

  private final Dialer dialer;
  private final Replica replica;
  private final int keepAliveMillis;

  /** The ranges in their order: sent, to be sent again, and not sent yet. */
  private final Deque<Span> inFlight = new ArrayDeque<>();

  private final Deque<Span> unanswered = new ArrayDeque<>();
  private Iterator<Span> unsent = Collections.emptyIterator();

  /** A stripe's worth of requests. */
  private int batch;

  private boolean pipelines;
  private long sentAt;
  private @Nullable Link link;

  /** Of this socket: whether its last word was a good answer, and how many answers it has ended. */
  private boolean serving;

  private int answered;

  private @Nullable BlockAnswer answer;
  private @Nullable DataChecksum checksum;
  private ByteBuffer unread = ByteBuffer.allocate(0);
  private boolean local;

  /** Connects with the first read. */
  public PipelinedConnection(Dialer dialer, Replica replica) {
    this.dialer = dialer;
    this.replica = replica;
    keepAliveMillis = dialer.conf().getInt(KEEP_ALIVE, DEFAULT_KEEP_ALIVE_MILLIS);
    pipelines = keepAliveMillis > 0;
  }

  @Override
  public void request(Strides ranges) {
    unsent = ranges.iterator();
    batch = Math.min(ranges.spans().size(), MOST_IN_FLIGHT / 2);
  }

  @Override
  public BlockReadStats read(ByteBuffer target) throws IOException {
    if (!unread.hasRemaining()) {
      try {
        receiveSome();
      } catch (IOException e) {
        resumeAfter(e);
      }
    }
    int count = Math.min(unread.remaining(), target.remaining());
    target.put(unread.array(), unread.position(), count);
    unread.position(unread.position() + count);
    return new BlockReadStats(count, /* shortCircuit= */ false, local ? 0 : 1);
  }

  private void receiveSome() throws IOException {
    Link open = link == null ? connect() : link;
    BlockAnswer current = answer;
    if (current == null) {
      send(open.peer());
      current = beginAnswer(open.in());
    }
    unread = current.receiveSome();
    if (current.rest().length() == 0) {
      inFlight.removeFirst();
      answer = null;
      answered++;
    }
  }

  private Link connect() throws IOException {
    Peer peer = dialer.connect(replica);
    try {
      local = peer.isLocal();
      link = new Link(peer, new DataInputStream(new BufferedInputStream(peer.getInputStream())));
      return link;
    } catch (IOException | RuntimeException e) {
      IOUtils.closeStream(peer);
      throw e;
    }
  }

  private void send(Peer peer) throws IOException {
    boolean stillOpen = Time.monotonicNow() - sentAt < keepAliveMillis / 2;
    if (!inFlight.isEmpty() && !(pipelines && stillOpen && inFlight.size() <= batch)) {
      return;
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    while (inFlight.size() < (pipelines ? 2 * batch : 1)
        && (!unanswered.isEmpty() || unsent.hasNext())) {
      Span span = unanswered.isEmpty() ? unsent.next() : unanswered.removeFirst();
      inFlight.addLast(span);
      new Sender(new DataOutputStream(bytes))
          .readBlock(
              replica.block(),
              dialer.token(replica),
              dialer.clientName(),
              span.from(),
              span.length(),
              /* sendChecksum= */ true,
              span.length() < SEQUENTIAL_BYTES
                  ? NO_READ_AHEAD
                  : CachingStrategy.newDefaultStrategy());
      DONE.writeDelimitedTo(bytes);
    }
    if (bytes.size() > 0) {
      sentAt = Time.monotonicNow();
      bytes.writeTo(peer.getOutputStream());
      peer.getOutputStream().flush();
    }
  }

  private BlockAnswer beginAnswer(DataInputStream in) throws IOException {
    BlockOpResponseProto head = BlockOpResponseProto.parseFrom(PBHelperClient.vintPrefixed(in));
    serving = head.getStatus() == Status.SUCCESS;
    DataTransferProtoUtil.checkBlockOpStatus(head, "for " + replica);
    BlockAnswer begun =
        new BlockAnswer(
            in, replica, inFlight.getFirst(), head.getReadOpChecksumInfo(), unread.array());
    answer = begun;
    // One answer without checksums must not hide behind a later one that has them.
    if (checksum == null || checksum.getChecksumType() != DataChecksum.Type.NULL) {
      checksum = begun.checksum;
    }
    return begun;
  }

  /** Goes on over a new socket if the helper has merely hung up, and that can get further. */
  private void resumeAfter(IOException failure) throws IOException {
    boolean hungUp = serving && Failures.mayPass(failure);
    if (!hungUp || !(pipelines || answered > 0) || Thread.currentThread().isInterrupted()) {
      throw failure;
    }
    // A helper that keeps no connection alive closes with the later requests unread.
    pipelines &= answered > 1;
    if (answer != null) {
      inFlight.removeFirst();
      inFlight.addFirst(answer.rest());
    }
    while (!inFlight.isEmpty()) {
      unanswered.addFirst(inFlight.removeLast());
    }
    close();
  }

  @Override
  public @Nullable DataChecksum checksum() {
    return checksum;
  }

  @Override
  public void close() {
    if (link != null) {
      IOUtils.closeStream(link.peer());
    }
    link = null;
    answer = null;
    serving = false;
    answered = 0;
  }
}
