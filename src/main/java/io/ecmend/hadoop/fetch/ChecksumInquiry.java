package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.Failures;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.nio.channels.ClosedByInterruptException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds out what kind of checksum a group was written with, and reads none of its data. */
final class ChecksumInquiry {
  private static final Logger LOG = LoggerFactory.getLogger(ChecksumInquiry.class);

  private static final String UNCHECKED = "it came without checksums";

  /** How long the first replica has to itself. Each further one has twice as long. */
  private static final long FIRST_TURN_MILLIS = 100;

  private ChecksumInquiry() {}

  /**
   * Asks one replica after another, unless the history knows. One that is late does not hold up the
   * next, and the first answer counts. Returns null if none can say.
   *
   * @param first whom to ask first, if anyone: a helper that is needed anyway
   */
  static @Nullable DataChecksum ask(
      BlockGroup group, @Nullable Replica first, Transport transport, History history)
      throws IOException {
    DataChecksum known = history.checksum(group);
    if (known != null) {
      return known;
    }
    List<Replica> replicas = new ArrayList<>(group.replicas());
    replicas.sort(
        Comparator.comparing((Replica replica) -> !replica.equals(first))
            .thenComparing(history::isSlow)
            .thenComparing(history.suspects::contains));
    DataChecksum kind = firstAnswer(replicas, transport, history);
    if (kind != null) {
      history.learn(group, kind);
    }
    return history.checksum(group);
  }

  /**
   * Why bytes that came without checksums must not be used; null if they may. A DataNode that has
   * lost a checksum file answers just as if the writer had wanted none. But only what is found out
   * about the replica itself makes the objection a {@link MissingChecksumsException}.
   */
  static @Nullable IOException objectionToNone(
      BlockGroup group, Replica replica, Transport transport, History history) throws IOException {
    DataChecksum written = ask(group, replica, transport, history);
    if (written == null) {
      return new IOException(UNCHECKED + ", and no checksum file says that it has none");
    }
    if (!History.checks(written)) {
      return null;
    }
    try {
      return History.checks(stored(replica, transport))
          ? new IOException(UNCHECKED + ", though it has them")
          : new MissingChecksumsException();
    } catch (IOException e) {
      boolean saysNothing =
          e instanceof InterruptedIOException
              || e instanceof ClosedByInterruptException
              || e instanceof ConnectException
              || Failures.isSlow(e)
              || Failures.needsCredentials(e);
      return saysNothing ? e : new MissingChecksumsException();
    }
  }

  private static @Nullable DataChecksum firstAnswer(
      List<Replica> replicas, Transport transport, History history) throws IOException {
    long timeOut = transport.patience().timeOut();
    long patience = timeOut > 0 ? timeOut : Long.MAX_VALUE;
    CompletionService<DataChecksum> answers = new ExecutorCompletionService<>(transport.executor());
    IdentityHashMap<Future<DataChecksum>, Replica> open = new IdentityHashMap<>();
    Iterator<Replica> unasked = replicas.iterator();
    try {
      for (long turn = FIRST_TURN_MILLIS; unasked.hasNext() || !open.isEmpty(); ) {
        if (unasked.hasNext()) {
          Replica replica = unasked.next();
          open.put(answers.submit(() -> stored(replica, transport)), replica);
        }
        Future<DataChecksum> answer =
            answers.poll(unasked.hasNext() ? turn : patience, TimeUnit.MILLISECONDS);
        if (answer != null) {
          Replica replica = Objects.requireNonNull(open.remove(answer));
          try {
            return answer.get();
          } catch (ExecutionException e) {
            LOG.debug("Cannot learn the kind of checksum from {}", replica, e);
            history.noteIfSlow(replica, Objects.requireNonNullElse(e.getCause(), e));
          }
        } else if (unasked.hasNext()) {
          turn = Math.min(patience, 2 * turn);
        } else {
          open.values().forEach(replica -> history.slowNodes.addTimedOut(replica.node()));
          break;
        }
      }
      return null;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw (IOException)
          new InterruptedIOException("interrupted while asking for a checksum").initCause(e);
    } finally {
      open.keySet().forEach(answer -> answer.cancel(true));
    }
  }

  private static DataChecksum stored(Replica replica, Transport transport) throws IOException {
    try {
      return transport.storedChecksum(replica);
    } catch (IOException e) {
      if (!Failures.needsCredentials(e)) {
        throw e;
      }
      transport.renewCredentials();
      return transport.storedChecksum(replica);
    }
  }
}
