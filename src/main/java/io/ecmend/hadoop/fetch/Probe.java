package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A short read that nobody waits for, to find out whether a slow node is well again. */
record Probe(Replica replica, Span span, Transport transport, History history) implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(Probe.class);

  /** Several packets, since a node that trickles may send the first at once. */
  private static final int BYTES = 256 << 10;

  /** Probes those of the group's nodes whose turn it is, where the reader would have read. */
  static void startDue(BlockGroup group, long stripe, Transport transport, History history) {
    for (Replica replica : group.replicas()) {
      int length = Math.min(BYTES, group.cellLength(stripe, replica.index()));
      if (length > 0 && group.complete() && history.slowNodes.claimProbe(replica.node())) {
        long from = stripe * group.cellSize();
        Span span = new Span(from, from + length);
        transport.executor().execute(new Probe(replica, span, transport, history));
      }
    }
  }

  @Override
  public void run() {
    boolean well = false;
    try {
      well = arrivesInTime();
    } catch (IOException | RuntimeException e) {
      LOG.debug("The probe of {} has failed", replica, e);
    } finally {
      history.slowNodes.probed(replica.node(), well);
    }
  }

  private boolean arrivesInTime() throws IOException {
    long otherwise = TimeUnit.MILLISECONDS.toNanos(Patience.USUAL_LAG);
    long allowed = history.pace.allowedNanos(span.length()).orElse(otherwise);
    ByteBuffer target = ByteBuffer.allocate((int) span.length());
    long began = System.nanoTime();
    try (Connection connection = transport.connect(replica, /* sparse= */ false)) {
      connection.request(new Strides(List.of(span), target.capacity(), 1));
      while (target.hasRemaining() && System.nanoTime() - began <= allowed) {
        connection.read(target);
      }
      return System.nanoTime() - began <= allowed;
    } finally {
      transport.throttle(target.position());
    }
  }
}
