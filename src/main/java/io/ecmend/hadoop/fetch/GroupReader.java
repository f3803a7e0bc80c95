package io.ecmend.hadoop.fetch;

import io.ecmend.hadoop.health.Failures;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.health.Suspects;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Cell;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import io.ecmend.hadoop.stripe.StripePlan;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.apache.hadoop.util.DataChecksum;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the wanted ranges of a block group's stripes, decoding those that no replica gives.
 *
 * <pre>
 * start ──► plan ──► fetch from all helpers at once ──► await ──► decode
 *            ▲                                            │
 *            └────────── a helper failed or lags ─────────┘
 * </pre>
 *
 * <p>One stripe is fetched at a time, but the next may start before the last is decoded. Close the
 * reader before a stripe that it may still be fetching. For one thread at a time.
 */
public final class GroupReader implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(GroupReader.class);

  private final Engine engine;
  private final BlockGroup group;
  private final Transport transport;
  private final History history;
  private final Suspects suspects;
  private final Fetcher fetcher;

  /** The replicas that failed in this stripe. A later stripe may miss their bad spot. */
  private final Map<Replica, Throwable> failed = new LinkedHashMap<>();

  private boolean askedForChecksum;

  /**
   * Whether a stripe has arrived. Until then any helper may fail, and change what all must send.
   */
  private boolean settled;

  /** The group's replicas, or newer ones. */
  private List<Replica> replicas;

  private boolean mayHaveMoved;
  private boolean mustPlanAgain;
  private long streamUntil;
  private long readsOnTo;
  private long reedSolomonBytes;

  /** A reader that has no connection yet. */
  public GroupReader(Engine engine, BlockGroup group, Transport transport, History history) {
    this.engine = engine;
    this.group = group;
    this.replicas = group.replicas();
    this.transport = transport;
    this.history = history;
    this.suspects = history.suspects;
    this.fetcher = new Fetcher(group, transport, history);
  }

  /** The group. */
  public BlockGroup group() {
    return group;
  }

  /** A new checksum of the kind that the group was written with. */
  public DataChecksum checksum() throws IOException {
    DataChecksum checksum = ChecksumInquiry.ask(group, null, transport, history);
    if (checksum == null) {
      throw new IOException("no replica of " + group + " says what kind of checksum it has");
    }
    return checksum;
  }

  /**
   * Says how far into the group's data the caller expects to read without a gap, in pieces of any
   * size; 0 if it does not know. The transport must take ranges that are longer than a cell.
   */
  public void expectToReadOnTo(long offset) {
    readsOnTo = group.complete() ? Math.min(offset, group.id().getNumBytes()) : 0;
  }

  /** {@link #start}, {@link #await} and {@link #decode} in one. */
  public Tally read(Stripe stripe, long streamUntil) throws IOException {
    start(stripe, streamUntil);
    return decode(stripe, await(stripe));
  }

  /**
   * Starts fetching for the stripe's wanted ranges.
   *
   * @param streamUntil the stripe before which all later ones will be wanted just like this one, so
   *     that requests can run on into them; 0 if that is not known
   */
  public void start(Stripe stripe, long streamUntil) throws IOException {
    failed.clear();
    this.streamUntil = Math.min(streamUntil, group.id().getNumBytes() / group.stripeSize());
    mustPlanAgain = false;
    planAndFetch(stripe);
    fetcher.releaseOthers(stripe.index());
  }

  /**
   * Waits until all that the stripe needs is in memory, planning again as often as helpers fail.
   *
   * @throws UnrecoverableException if the replicas that are left do not suffice
   */
  public Tally await(Stripe stripe) throws IOException {
    Outcomes outcomes = new Outcomes(stripe);
    long fetchedBytes = fetcher.await(outcomes);
    while (mustPlanAgain) {
      if (mayHaveMoved) {
        mayHaveMoved = false;
        replicas = transport.relocate(replicas);
      }
      planAndFetch(stripe);
      fetchedBytes += fetcher.await(outcomes);
    }
    settled = true;
    return new Tally(stripe.needsDecoding(), fetchedBytes, reedSolomonBytes, 0);
  }

  /** Computes what could not be fetched, and adds the time to what {@link #await} returned. */
  public Tally decode(Stripe stripe, Tally fetched) {
    long began = System.nanoTime();
    stripe.decode(engine.kernel());
    long nanos = System.nanoTime() - began;
    return new Tally(fetched.decoded(), fetched.fetchedBytes(), fetched.reedSolomonBytes(), nanos);
  }

  /** Whether the bytes just decoded and those that they came from satisfy the code's equations. */
  public boolean isConsistent(Stripe stripe) {
    return stripe.isConsistent(engine.kernel());
  }

  private void planAndFetch(Stripe stripe) throws IOException {
    Map<Integer, Replica> helpers = new HashMap<>();
    StripePlan plan = plan(stripe, helpers);
    if (!askedForChecksum && plan.isScattered(group.dataBlocks())) {
      askedForChecksum = true;
      ChecksumInquiry.ask(group, helpers.get(plan.helpers().nextSetBit(0)), transport, history);
      helpers.clear();
      plan = plan(stripe, helpers);
    }
    if (!stripe.canAfford(plan)) {
      // Those who wait hold nothing, or they could all be waiting for each other.
      stripe.close();
      helpers.clear();
      plan = plan(stripe, helpers);
      stripe.awaitMemory(plan);
    }
    reedSolomonBytes = stripe.reedSolomonBytes(indices(helpers));

    stripe.follow(plan);
    BitSet needed = plan.helpers();
    List<Fetch.Order> orders = new ArrayList<>();
    for (int block = 0; block < group.blocks(); block++) {
      Replica helper = helpers.get(block);
      if (helper != null && needed.get(block)) {
        orders.add(order(stripe, helper, stripe.part(block).absent(plan.needed(block))));
      }
    }
    fetcher.start(stripe.index(), orders, mustPlanAgain);
    mustPlanAgain = false;
  }

  /** Plans on trusted helpers, with the suspects only if need be, and the slow ones last. */
  private StripePlan plan(Stripe stripe, Map<Integer, Replica> helpers) throws IOException {
    for (int rank = 0; rank < 2 + replicas.size(); rank++) {
      Predicate<Replica> admitted =
          switch (rank) {
            case 0 -> replica -> !suspects.contains(replica);
            case 1 -> replica -> !suspects.isSlow(replica);
            default -> replicas.get(rank - 2)::equals;
          };
      helpers(admitted).forEach(helpers::putIfAbsent);
      Optional<StripePlan> plan =
          StripePlan.of(stripe, engine, indices(helpers), history.chunk(group));
      if (plan.isPresent()) {
        return plan.get();
      }
    }
    throw unrecoverable(stripe, indices(helpers));
  }

  /** For each index, the first replica that has not failed in this stripe and passes the filter. */
  private Map<Integer, Replica> helpers(Predicate<Replica> filter) {
    Map<Integer, Replica> helpers = new HashMap<>();
    for (Replica replica : replicas) {
      if ((failed.isEmpty() || !failed.containsKey(replica)) && filter.test(replica)) {
        helpers.putIfAbsent(replica.index(), replica);
      }
    }
    return helpers;
  }

  private static BitSet indices(Map<Integer, Replica> helpers) {
    BitSet indices = new BitSet();
    helpers.keySet().forEach(indices::set);
    return indices;
  }

  private Fetch.Order order(Stripe stripe, Replica helper, List<Range<Integer>> ranges) {
    Cell cell = stripe.part(helper.index());
    boolean sparse = ranges.size() > 1 || (stripe.needsDecoding() && !stripe.lacks(helper.index()));
    Outlook outlook = Outlook.NOTHING;
    if (readsOnTo > 0 && !sparse) {
      outlook =
          Outlook.readingOn(
              StripedBlockUtil.getInternalBlockLength(
                  readsOnTo, group.cellSize(), group.dataBlocks(), helper.index()));
    } else if (ranges.get(0).equals(Range.closedOpen(0, group.cellSize()))
        || (settled && failed.isEmpty() && cell.isEmpty())) {
      // Whole cells are of use to any later plan, and parts only to one that has worked.
      outlook = Outlook.repeating(streamUntil - stripe.index());
    }
    return new Fetch.Order(helper, cell, ranges, outlook, sparse);
  }

  private UnrecoverableException unrecoverable(Stripe stripe, BitSet readable) throws IOException {
    BitSet lost = new BitSet();
    for (int block = 0; block < group.blocks(); block++) {
      lost.set(block, !readable.get(block) && stripe.part(block).length > 0);
    }
    StringBuilder message = new StringBuilder(group.toString());
    message.append(group.complete() ? " is not recoverable" : " is still being written");
    message.append(": stripe ").append(stripe.index()).append(" cannot be decoded with blocks ");
    message.append(lost).append(" lost");
    BitSet hopeful = (BitSet) readable.clone();
    failed.forEach(
        (replica, why) -> {
          message.append("; ").append(replica).append(": ").append(why);
          if (Failures.mayPass(why)) {
            hopeful.set(replica.index());
            // The next try starts from the cheapest plan.
            suspects.acquit(replica);
          }
        });
    return new UnrecoverableException(message.toString(), stripe.canBeReadFrom(engine, hopeful));
  }

  /** Ends every fetch and connection. The reader can be used again. */
  @Override
  public void close() {
    fetcher.close();
  }

  private final class Outcomes implements Fetcher.Listener {
    private final Stripe stripe;

    Outcomes(Stripe stripe) {
      this.stripe = stripe;
    }

    @Override
    public boolean canSpare(Replica late, boolean timedOut) throws IOException {
      Map<Integer, Replica> others = helpers(r -> !r.equals(late) && !suspects.isSlow(r));
      return stripe.canBeReadFrom(engine, indices(others));
    }

    @Override
    public void failed(Replica replica, Throwable failure) {
      LOG.warn("Planning {} without {}: {}", group, replica, failure.toString());
      failed.put(replica, failure);
      mayHaveMoved |= !(failure instanceof ChecksumException);
      mustPlanAgain = true;
    }

    @Override
    public void spared(Replica replica, SocketTimeoutException reason) {
      LOG.warn("Planning {} without {}: {}", group, replica, reason.getMessage());
      mustPlanAgain = true;
    }
  }
}
