package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.Failures;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds out what kind of checksum a group was written with, and reads none of its data. */
final class ChecksumInquiry {
  private static final Logger LOG = LoggerFactory.getLogger(ChecksumInquiry.class);

  private ChecksumInquiry() {}

  /**
   * Asks one replica after another, unless the history knows. Returns null if none can say.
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
    replicas.removeIf(replica -> !replica.equals(first) && history.suspects.isSlow(replica));
    replicas.sort(
        Comparator.comparing((Replica replica) -> !replica.equals(first))
            .thenComparing(history.suspects::contains));
    for (Replica replica : replicas) {
      FutureTask<DataChecksum> answer = new FutureTask<>(() -> stored(replica, transport));
      long patience = transport.patienceMillis() > 0 ? transport.patienceMillis() : Long.MAX_VALUE;
      try {
        transport.executor().execute(answer);
        history.learn(group, answer.get(patience, TimeUnit.MILLISECONDS));
        return history.checksum(group);
      } catch (TimeoutException e) {
        history.suspects.addSlow(replica);
      } catch (ExecutionException e) {
        LOG.debug("Cannot learn the kind of checksum from {}", replica, e);
        history.noteIfSlow(replica, Objects.requireNonNullElse(e.getCause(), e));
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw (IOException) new InterruptedIOException("interrupted in " + group).initCause(e);
      } finally {
        answer.cancel(true);
      }
    }
    return null;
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
