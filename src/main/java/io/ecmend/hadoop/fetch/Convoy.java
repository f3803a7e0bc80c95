package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;

/**
 * Fetches for work that needs every one of its helpers, and has another way to go if one fails or
 * lags. For one thread at a time.
 */
public final class Convoy implements AutoCloseable {
  private final Fetcher fetcher;

  /** One that has no connection yet. */
  public Convoy(BlockGroup group, Transport transport, History history) {
    fetcher = new Fetcher(group, transport, history);
  }

  /**
   * Starts to fill the first bytes of some cells, which must be reserved.
   *
   * @param times for how many stripes, this one included, the same will be wanted
   */
  public void start(Stripe stripe, Map<Replica, Integer> lengths, long times) {
    List<Fetch.Order> orders = new ArrayList<>();
    lengths.forEach(
        (helper, length) -> {
          if (length > 0) {
            orders.add(
                new Fetch.Order(
                    helper,
                    stripe.part(helper.index()),
                    List.of(Range.closedOpen(0, length)),
                    Outlook.repeating(times),
                    /* sparse= */ false));
          }
        });
    fetcher.start(stripe.index(), orders, /* standsIn= */ false);
  }

  /** Waits for the helpers, and says what went wrong if any has not sent its part. */
  public Optional<String> await() throws IOException {
    List<String> troubles = new ArrayList<>();
    fetcher.await(
        new Fetcher.Listener() {
          @Override
          public boolean canSpare(Replica late, boolean timedOut) {
            return true;
          }

          @Override
          public void failed(Replica replica, Throwable failure) {
            troubles.add(replica + ": " + failure);
          }

          @Override
          public void spared(Replica replica, SocketTimeoutException reason) {
            troubles.add(replica + ": " + reason.getMessage());
          }
        });
    return troubles.isEmpty() ? Optional.empty() : Optional.of(String.join("; ", troubles));
  }

  /** Ends every fetch and connection. */
  @Override
  public void close() {
    fetcher.close();
  }
}
