package io.ecmend.hadoop.traces;

import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.transfer.Dialer;
import io.ecmend.hadoop.transfer.RangeConnection;
import io.ecmend.hadoop.transfer.TraceConnection;
import io.ecmend.trace.Folds;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.util.DataChecksum;
import org.apache.hadoop.util.Time;

/**
 * One connection to each helper of a plan, under the throttle and the accounts of the repair's own
 * transport. None sends a trace before all have agreed to, so one that will not costs no traffic.
 */
final class TraceHelpers implements Transport, AutoCloseable {
  /**
   * How many times the usual lag a helper is allowed. To give one up loses the saving of the whole
   * block, and after a node's death crowded links often hold one up for a second.
   */
  private static final int LAGS = 4;

  private final Transport whole;
  private final Map<Replica, TraceConnection> connections = new LinkedHashMap<>();

  TraceHelpers(TracePlan plan, List<Replica> helpers, Dialer dialer, Transport whole) {
    this.whole = whole;
    for (Replica helper : helpers) {
      connections.put(
          helper,
          new TraceConnection(
              dialer,
              helper,
              plan.scheme().tracesOf(helper.index()),
              Folds.PIECE,
              plan.end(helper.index())));
    }
  }

  List<Replica> replicas() {
    return new ArrayList<>(connections.keySet());
  }

  /** Those that have come with a helper's traces since the last call. */
  byte[] takeFolds(Replica helper) {
    return Objects.requireNonNull(connections.get(helper)).takeFolds();
  }

  /** Asks all at once, and throws unless each agrees in time: it may lag like any helper. */
  void awaitAgreement(History history) throws IOException {
    for (Replica helper : connections.keySet()) {
      if (!RangeConnection.isWorthAsking(helper)) {
        throw new IOException(helper + " has had no range service lately");
      }
    }
    CompletionService<Boolean> answers = new ExecutorCompletionService<>(executor());
    IdentityHashMap<Future<Boolean>, Replica> open = new IdentityHashMap<>();
    try {
      connections.forEach((helper, to) -> open.put(answers.submit(() -> ask(to)), helper));
      long began = Time.monotonicNow();
      long deadline = after(patience().timeOut());
      while (!open.isEmpty()) {
        Future<Boolean> answer =
            answers.poll(deadline - Time.monotonicNow(), TimeUnit.MILLISECONDS);
        if (answer == null) {
          open.values().forEach(late -> history.slowNodes.addLagging(late.node()));
          throw new IOException(open.values() + " did not answer in time");
        }
        Replica helper = Objects.requireNonNull(open.remove(answer));
        try {
          answer.get();
        } catch (ExecutionException e) {
          history.noteIfSlow(helper, Objects.requireNonNullElse(e.getCause(), e));
          throw new IOException(helper + ": " + e.getCause(), e);
        }
        if (open.size() == connections.size() / 2) {
          long grace = (History.SPREAD - 1) * (Time.monotonicNow() - began);
          deadline = Math.min(deadline, after(patience().lag()) + grace);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw (IOException) new InterruptedIOException("interrupted while asking").initCause(e);
    } finally {
      open.keySet().forEach(answer -> answer.cancel(true));
    }
  }

  private static boolean ask(TraceConnection connection) throws IOException {
    connection.open();
    return true;
  }

  private static long after(long millis) {
    return Time.monotonicNow() + (millis > 0 ? millis : Integer.MAX_VALUE);
  }

  @Override
  public Connection connect(Replica replica, boolean sparse) throws IOException {
    return Objects.requireNonNull(connections.get(replica)).claim();
  }

  @Override
  public DataChecksum storedChecksum(Replica replica) throws IOException {
    return whole.storedChecksum(replica);
  }

  @Override
  public Executor executor() {
    return whole.executor();
  }

  @Override
  public Patience patience() {
    Patience usual = whole.patience();
    return new Patience(usual.timeOut(), LAGS * usual.lag(), usual.hedge());
  }

  @Override
  public void throttle(long bytes) {
    whole.throttle(bytes);
  }

  @Override
  public void waiting() throws IOException {
    whole.waiting();
  }

  @Override
  public void served(Replica replica, BlockReadStats stats, long millis) {
    whole.served(replica, stats, millis);
  }

  @Override
  public void reportCorrupt(Replica replica) {
    whole.reportCorrupt(replica);
  }

  @Override
  public void close() {
    connections.values().forEach(TraceConnection::close);
  }
}
