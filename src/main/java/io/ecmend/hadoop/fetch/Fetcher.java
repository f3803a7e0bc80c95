package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.health.Pace;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * Fetches from several of a group's helpers at once, a round at a time, and judges them: a cell
 * gets no byte that was not verified as its writer meant it to be, and a helper that holds up the
 * others is given up. For one thread at a time.
 */
final class Fetcher implements AutoCloseable {
  /** Whoever started the round. */
  interface Listener {
    /**
     * Whether the work can go on without a helper that is late. If not, late beats never.
     *
     * @param timedOut whether it has cost a whole time-out, and not just fallen behind its fellows
     */
    boolean canSpare(Replica replica, boolean timedOut) throws IOException;

    /** The helper's ranges were not fetched, and will not be in this round. */
    void failed(Replica replica, Throwable failure);

    /** The same, for a helper that was given up but might still have answered. */
    void spared(Replica replica, SocketTimeoutException reason);
  }

  private record Complaint(String reason, boolean timedOut) {}

  private static final long POLL_MILLIS = 25;

  /** A poll that ends this late shows that the process has stood still, as for its collector. */
  private static final long STALL_NANOS = TimeUnit.MILLISECONDS.toNanos(POLL_MILLIS + 100);

  private final BlockGroup group;
  private final Transport transport;
  private final History history;
  private final Map<Replica, HelperStream> streams = new HashMap<>();
  private final List<Fetch> round = new ArrayList<>();
  private final List<Fetch> pending = new ArrayList<>();

  /** Whether a lone fetch can be judged beside those of the round before. */
  private boolean followsFellows;

  Fetcher(BlockGroup group, Transport transport, History history) {
    this.group = group;
    this.transport = transport;
    this.history = history;
  }

  /**
   * Starts a round on the cells of one stripe.
   *
   * @param standsIn whether it makes up for a helper that failed in the last round
   */
  void start(long stripe, List<Fetch.Order> orders, boolean standsIn) {
    abandonPending();
    followsFellows = standsIn && (followsFellows || round.size() > 1);
    Probe.startDue(group, stripe, transport, history);
    round.clear();
    for (Fetch.Order order : orders) {
      HelperStream stream = stream(order);
      round.add(new Fetch(order, stripe * group.cellSize(), transport, stream));
    }
    pending.addAll(round);
    if (!isLone()) {
      round.forEach(transport.executor()::execute);
    }
  }

  /** Whether the round is not worth a second thread, since only a time-out could end it early. */
  private boolean isLone() {
    return round.size() == 1 && !followsFellows && transport.socketsEndPatience();
  }

  private HelperStream stream(Fetch.Order order) {
    HelperStream stream = streams.get(order.replica());
    if (stream == null || stream.sparse != order.sparse()) {
      if (stream != null) {
        stream.close();
      }
      stream = new HelperStream(transport, order.replica(), group.cellSize(), order.sparse());
      streams.put(order.replica(), stream);
    }
    return stream;
  }

  /**
   * Hangs up on the helpers that are sending ahead but have no part in this round, unless a reader
   * that goes on through this stripe will come to their bytes.
   */
  void releaseOthers(long stripe) {
    long start = stripe * group.cellSize();
    streams.forEach(
        (replica, stream) -> {
          // The streams of this round belong to their fetches' threads by now.
          if (round.stream().noneMatch(f -> f.replica.equals(replica))
              && stream.isAhead()
              && !stream.readsOnWithin(start, start + group.cellSize())) {
            stream.close();
          }
        });
  }

  /** Ends the round, and returns how many bytes arrived in it. */
  long await(Listener listener) throws IOException {
    if (isLone() && !pending.isEmpty()) {
      Fetch lone = pending.get(0);
      lone.run(() -> endIfItTrickles(lone, listener));
    }
    List<Fetch> arrived = new ArrayList<>();
    try {
      while (!pending.isEmpty()) {
        boolean late = !poll();
        if (Thread.interrupted()) {
          throw new InterruptedException();
        }
        collect(arrived, listener);
        if (late) {
          transport.waiting();
          giveUpOnLaggards(listener);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      close();
      throw (IOException) new InterruptedIOException("interrupted in " + group).initCause(e);
    }
    for (Fetch fetch : arrived) {
      admit(fetch, listener);
    }
    history.pace.record(round);
    long bytes = 0;
    for (Fetch fetch : round) {
      bytes += fetch.received();
      if (history.isSlow(fetch.replica)) {
        history.pace.forget(fetch.replica.node());
      }
    }
    return bytes;
  }

  private void endIfItTrickles(Fetch lone, Listener listener) throws IOException {
    Complaint complaint = lone.busyNanos() > STALL_NANOS ? complaint(lone) : null;
    if (complaint != null && listener.canSpare(lone.replica, complaint.timedOut)) {
      throw new SocketTimeoutException(complaint.reason);
    }
  }

  private boolean poll() throws InterruptedException {
    long began = System.nanoTime();
    boolean ended = pending.get(0).await(POLL_MILLIS);
    long took = System.nanoTime() - began;
    if (took > STALL_NANOS) {
      pending.forEach(fetch -> fetch.excuse(took));
    }
    return ended;
  }

  private void collect(List<Fetch> arrived, Listener listener) throws InterruptedException {
    for (Fetch fetch : List.copyOf(pending)) {
      if (fetch.await(0)) {
        pending.remove(fetch);
        fetch.book();
        Throwable failure = fetch.failure();
        DataChecksum checksum = fetch.checksum();
        if (failure != null) {
          reject(fetch, failure, listener);
        } else {
          arrived.add(fetch);
          if (checksum != null && History.checks(checksum)) {
            history.learn(group, checksum);
          }
        }
      }
    }
  }

  private void giveUpOnLaggards(Listener listener) throws IOException {
    for (Fetch fetch : List.copyOf(pending)) {
      Complaint complaint = complaint(fetch);
      if (complaint != null && listener.canSpare(fetch.replica, complaint.timedOut)) {
        pending.remove(fetch);
        abandon(fetch);
        charge(fetch, complaint);
        listener.spared(fetch.replica, new SocketTimeoutException(complaint.reason));
      }
    }
  }

  private @Nullable Complaint complaint(Fetch fetch) {
    Patience patience = transport.patience();
    long silent = TimeUnit.NANOSECONDS.toMillis(fetch.silentNanos());
    long lag = history.pace.lagMillis(fetch, round);
    boolean timedOut = exceeds(Math.max(silent, lag), patience.timeOut());
    // The longer a run has gone well, the less a hiccup adds to it, and the more a new plan wastes.
    long headStart = fetch.wasSentAhead() ? history.pace.headStartMillis() : 0;
    boolean hasFellows = followsFellows || Pace.hasFellows(fetch, round);
    boolean lagging =
        hasFellows ? exceeds(lag - headStart, patience.lag()) : exceeds(silent, patience.hedge());
    if (!timedOut && !lagging) {
      return null;
    }
    return new Complaint(
        silent >= lag
            ? "it sent nothing for " + silent + " ms"
            : "it has fallen " + lag + " ms behind the others",
        timedOut);
  }

  private static boolean exceeds(long millis, long limit) {
    return limit > 0 && millis >= limit;
  }

  private void charge(Fetch fetch, Complaint complaint) {
    if (complaint.timedOut) {
      history.slowNodes.addTimedOut(fetch.replica.node());
    } else {
      history.slowNodes.addLagging(fetch.replica.node());
    }
  }

  private void admit(Fetch fetch, Listener listener) throws IOException {
    DataChecksum seen = fetch.checksum();
    IOException unchecked =
        seen == null || History.checks(seen)
            ? null
            : ChecksumInquiry.objectionToNone(group, fetch.replica, transport, history);
    if (unchecked != null) {
      Objects.requireNonNull(streams.get(fetch.replica)).close();
      reject(fetch, unchecked, listener);
      return;
    }
    fetch.accept();
    Complaint complaint = complaint(fetch);
    if (complaint != null) {
      charge(fetch, complaint);
    } else {
      history.suspects.acquit(fetch.replica);
    }
  }

  private void reject(Fetch fetch, Throwable failure, Listener listener) {
    if (failure instanceof Error error) {
      throw error;
    }
    history.suspects.add(fetch.replica, failure);
    if (failure instanceof ChecksumException) {
      transport.reportCorrupt(fetch.replica);
    }
    listener.failed(fetch.replica, failure);
  }

  private void abandon(Fetch fetch) {
    streams.remove(fetch.replica);
    fetch.abandon();
    fetch.book();
  }

  private void abandonPending() {
    pending.forEach(this::abandon);
    pending.clear();
  }

  /** Ends every fetch and connection. The fetcher can be used again. */
  @Override
  public void close() {
    abandonPending();
    round.clear();
    streams.values().forEach(HelperStream::close);
    streams.clear();
  }
}
