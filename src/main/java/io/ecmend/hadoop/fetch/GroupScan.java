package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Cell;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.apache.hadoop.thirdparty.com.google.common.collect.ImmutableRangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;

/** Reads whole cells just as they are stored, and decodes nothing. For one thread at a time. */
public final class GroupScan implements AutoCloseable {
  private final BlockGroup group;
  private final History history;
  private final Predicate<BitSet> suffice;
  private final Fetcher fetcher;

  /** A scan that has no connection yet, and waits a time-out for any replica. */
  public GroupScan(BlockGroup group, Transport transport, History history) {
    this(group, transport, history, read -> false);
  }

  /**
   * One that gives up a replica that lags far behind the others.
   *
   * @param suffice whether the scan is of use with just these blocks
   */
  public GroupScan(
      BlockGroup group, Transport transport, History history, Predicate<BitSet> suffice) {
    this.group = group;
    this.history = history;
    this.suffice = suffice;
    this.fetcher = new Fetcher(group, transport, history);
  }

  /**
   * Fills a fresh stripe's cells from these replicas, at most one of each block.
   *
   * @return those that were not read, and why. A node that is known to be slow is not asked again
   *     until it has recovered, if the others suffice.
   */
  public Map<Replica, Throwable> read(Stripe stripe, Collection<Replica> replicas)
      throws IOException {
    Map<Replica, Throwable> failures = new LinkedHashMap<>();
    Fetcher.Listener listener = listener(replicas, failures);
    List<Fetch.Order> orders = new ArrayList<>();
    for (Replica replica : replicas) {
      Cell cell = stripe.part(replica.index());
      if (cell.length > 0
          && history.slowNodes.isConfirmed(replica.node())
          && listener.canSpare(replica, history.slowNodes.hasTimedOut(replica.node()))) {
        failures.put(replica, new SocketTimeoutException("its DataNode has just been too slow"));
      } else if (cell.length > 0) {
        Range<Integer> whole = Range.closedOpen(0, cell.length);
        cell.reserve(ImmutableRangeSet.of(whole));
        long fullCells = replica.block().getNumBytes() / group.cellSize() - stripe.index();
        Outlook outlook = Outlook.repeating(fullCells);
        orders.add(new Fetch.Order(replica, cell, List.of(whole), outlook, /* sparse= */ false));
      }
    }
    try {
      fetcher.start(stripe.index(), orders, /* standsIn= */ false);
      fetcher.await(listener);
    } catch (IOException | RuntimeException | Error e) {
      fetcher.close();
      throw e;
    }
    return failures;
  }

  private Fetcher.Listener listener(
      Collection<Replica> replicas, Map<Replica, Throwable> failures) {
    return new Fetcher.Listener() {
      @Override
      public boolean canSpare(Replica late, boolean timedOut) {
        BitSet left = new BitSet();
        replicas.stream()
            .filter(replica -> !replica.equals(late) && !failures.containsKey(replica))
            .forEach(replica -> left.set(replica.index()));
        return timedOut || suffice.test(left);
      }

      @Override
      public void failed(Replica replica, Throwable failure) {
        failures.put(replica, failure);
      }

      @Override
      public void spared(Replica replica, SocketTimeoutException reason) {
        failures.put(replica, reason);
      }
    };
  }

  /** Ends every fetch and connection. */
  @Override
  public void close() {
    fetcher.close();
  }
}
