package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.health.Failures;
import io.ecmend.hadoop.stripe.Replica;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.Supplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.security.token.block.InvalidBlockTokenException;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.DataChecksum;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Asks a helper's range service, and falls back on Hadoop's own reads where it has none. */
public final class RangeConnection implements Connection {
  /** The setting that turns the service off: in a DataNode, and in whoever would ask for it. */
  public static final String ENABLED_KEY = "ecmend.range-service.enabled";

  private static final Logger LOG = LoggerFactory.getLogger(RangeConnection.class);

  static final ServiceRecord SERVICES = new ServiceRecord(Time::monotonicNow);

  private final Dialer dialer;
  private final Replica replica;
  private final Supplier<Connection> fallBack;
  private @Nullable Peer peer;
  private int distance;

  /** Whether the socket is between two answers. */
  private boolean idle;

  private @Nullable Strides unsent;
  private @Nullable RangeAnswer answer;
  private @Nullable Connection stock;

  /** A DataNode that has no thread free hangs up too. But it then refuses Hadoop's read as well. */
  private boolean hungUp;

  private long askedAt;

  private RangeConnection(Dialer dialer, Replica replica, Supplier<Connection> fallBack) {
    this.dialer = dialer;
    this.replica = replica;
    this.fallBack = fallBack;
  }

  /** Whether these settings allow the service. */
  public static boolean isEnabled(Configuration conf) {
    return conf.getBoolean(ENABLED_KEY, true);
  }

  /** Whether the replica's node has not lately turned out to lack the service. */
  public static boolean isWorthAsking(Replica replica) {
    return SERVICES.isWorthAsking(replica.node());
  }

  /** A connection that opens its socket with the first read. */
  public static Connection to(Dialer dialer, Replica replica, Supplier<Connection> fallBack) {
    return isEnabled(dialer.conf()) && isWorthAsking(replica)
        ? new RangeConnection(dialer, replica, fallBack)
        : fallBack.get();
  }

  @Override
  public void request(Strides ranges) throws IOException {
    if (stock != null) {
      stock.request(ranges);
    } else {
      unsent = ranges;
    }
  }

  @Override
  public BlockReadStats read(ByteBuffer target) throws IOException {
    if (stock == null && (answer == null || answer.isOver())) {
      ask(Objects.requireNonNull(unsent));
    }
    if (stock == null) {
      RangeAnswer current = Objects.requireNonNull(answer);
      int count = current.read(target);
      idle = current.isOver();
      return new BlockReadStats(count, /* shortCircuit= */ false, distance);
    }
    BlockReadStats stats = stock.read(target);
    if (hungUp) {
      hungUp = false;
      SERVICES.hungUp(replica.node(), askedAt);
    }
    return stats;
  }

  private void ask(Strides ranges) throws IOException {
    if (ranges.spans().size() > RangeRequest.MAX_SPANS) {
      fallBack(ranges);
      return;
    }
    int times = Math.min(ranges.times(), RangeRequest.MAX_RANGES / ranges.spans().size());
    RangeRequest request =
        new RangeRequest(
            replica.block(),
            dialer.token(replica),
            dialer.clientName(),
            new Strides(ranges.spans(), ranges.stride(), times));
    askedAt = Time.monotonicNow();
    Peer kept = peer != null ? peer : dialer.reuse(replica);
    int first = kept == null ? -1 : send(request, kept);
    if (first < 0) {
      first = send(request, dialer.connect(replica));
    }
    if (first < 0) {
      hungUp = true;
      fallBack(ranges);
      return;
    }
    Peer open = Objects.requireNonNull(peer);
    RangeStatus status = RangeStatus.of(first);
    if (status == RangeStatus.OK) {
      SERVICES.answered(replica.node());
      answer = new RangeAnswer(open, replica, request);
      distance = dialer.distance(replica, open);
      unsent = times < ranges.times() ? ranges.after(times) : null;
      return;
    }
    String refusal = replica + " refuses: " + new DataInputStream(open.getInputStream()).readUTF();
    switch (status) {
      case BAD_TOKEN -> throw new InvalidBlockTokenException(refusal);
      case BAD_VERSION -> SERVICES.refused(replica.node());
      case USE_READ_BLOCK -> LOG.debug("{}", refusal);
      default -> throw new IOException(refusal);
    }
    fallBack(ranges);
  }

  /** Returns the first byte of the answer, or -1 if the helper hangs up before it. */
  private int send(RangeRequest request, Peer to) throws IOException {
    peer = to;
    idle = false;
    int first = -1;
    try {
      to.getOutputStream().write(request.encode());
      to.getOutputStream().flush();
      first = to.getInputStream().read();
    } catch (IOException e) {
      if (!Failures.mayPass(e) || Thread.currentThread().isInterrupted()) {
        throw e;
      }
    }
    if (first < 0) {
      close();
    }
    return first;
  }

  private void fallBack(Strides ranges) throws IOException {
    close();
    stock = fallBack.get();
    stock.request(ranges);
  }

  @Override
  public int unverified() {
    return stock != null || answer == null ? 0 : answer.unverified();
  }

  @Override
  public @Nullable DataChecksum checksum() {
    return stock != null ? stock.checksum() : Objects.requireNonNull(answer).checksum;
  }

  @Override
  public void close() {
    if (peer != null && idle) {
      dialer.keep(replica, peer);
    } else {
      IOUtils.closeStream(peer);
    }
    peer = null;
    if (stock != null) {
      stock.close();
    }
  }
}
