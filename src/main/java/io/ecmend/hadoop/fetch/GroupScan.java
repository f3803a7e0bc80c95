package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Cell;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.thirdparty.com.google.common.collect.ImmutableRangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;

/** Reads whole cells just as they are stored, and decodes nothing. For one thread at a time. */
public final class GroupScan implements AutoCloseable {
  private final BlockGroup group;
  private final History history;
  private final Fetcher fetcher;

  /** A scan that has no connection yet. */
  public GroupScan(BlockGroup group, Transport transport, History history) {
    this.group = group;
    this.history = history;
    this.fetcher = new Fetcher(group, transport, history);
  }

  /**
   * Fills a fresh stripe's cells from these replicas, at most one of each block.
   *
   * @return those that failed, and why. A node that has cost a time-out lately is not asked again.
   */
  public Map<Replica, Throwable> read(Stripe stripe, Collection<Replica> replicas)
      throws IOException {
    Map<Replica, Throwable> failures = new LinkedHashMap<>();
    List<Fetch.Order> orders = new ArrayList<>();
    for (Replica replica : replicas) {
      Cell cell = stripe.part(replica.index());
      if (cell.length > 0 && history.suspects.isSlow(replica)) {
        failures.put(replica, new SocketTimeoutException("its DataNode has just timed out"));
      } else if (cell.length > 0) {
        Range<Integer> whole = Range.closedOpen(0, cell.length);
        cell.reserve(ImmutableRangeSet.of(whole));
        long fullCells = replica.block().getNumBytes() / group.cellSize() - stripe.index();
        Outlook outlook = Outlook.repeating(fullCells);
        orders.add(new Fetch.Order(replica, cell, List.of(whole), outlook, /* sparse= */ false));
      }
    }
    try {
      fetcher.start(stripe.index(), orders);
      fetcher.await(listener(failures));
    } catch (IOException | RuntimeException | Error e) {
      fetcher.close();
      throw e;
    }
    return failures;
  }

  private static Fetcher.Listener listener(Map<Replica, Throwable> failures) {
    return new Fetcher.Listener() {
      @Override
      public boolean canSpare(Replica replica) {
        return true;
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
