package io.ecmend.hadoop.stripe;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.apache.hadoop.thirdparty.com.google.common.collect.RangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.TreeRangeSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the wanted ranges of a block group's stripes, decoding those that no replica gives.
 *
 * <pre>
 * start ──► plan ──► fetch from all helpers at once ──► await ──► decode
 *            ▲                                            │
 *            └────────── a helper failed or hangs ────────┘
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
  private final Suspects suspects;
  private final Map<Replica, HelperStream> streams = new HashMap<>();
  private final Deque<Fetch> pending = new ArrayDeque<>();

  /** The replicas that failed in this stripe. A later stripe may miss their bad spot. */
  private final Map<Replica, Throwable> failed = new LinkedHashMap<>();

  private long streamUntil;
  private long fetchedBytes;
  private long reedSolomonBytes;

  /** A reader that has no connection yet. */
  public GroupReader(Engine engine, BlockGroup group, Transport transport, Suspects suspects) {
    this.engine = engine;
    this.group = group;
    this.transport = transport;
    this.suspects = suspects;
  }

  /** The group. */
  public BlockGroup group() {
    return group;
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
    abandonPending();
    failed.clear();
    fetchedBytes = 0;
    this.streamUntil = Math.min(streamUntil, group.id().getNumBytes() / group.stripeSize());
    planAndFetch(stripe);
  }

  /**
   * Waits until all that the stripe needs is in memory, planning again as often as helpers fail.
   *
   * @throws UnrecoverableException if the replicas that are left do not suffice
   */
  public Tally await(Stripe stripe) throws IOException {
    try {
      while (!awaitPending(stripe)) {
        planAndFetch(stripe);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      close();
      throw (IOException) new InterruptedIOException("interrupted in " + group).initCause(e);
    }
    return new Tally(!stripe.bands.isEmpty(), fetchedBytes, reedSolomonBytes, 0);
  }

  /** Computes what could not be fetched, and adds the time to what {@link #await} returned. */
  public Tally decode(Stripe stripe, Tally fetched) {
    long began = System.nanoTime();
    for (Band band : stripe.bands) {
      band.decode(engine.kernel(), stripe.cells);
    }
    long nanos = System.nanoTime() - began;
    return new Tally(fetched.decoded(), fetched.fetchedBytes(), fetched.reedSolomonBytes(), nanos);
  }

  /** Whether the bytes just decoded and those that they came from satisfy the code's equations. */
  public boolean isConsistent(Stripe stripe) {
    return stripe.bands.stream().allMatch(band -> band.isConsistent(engine.kernel(), stripe.cells));
  }

  private void planAndFetch(Stripe stripe) throws IOException {
    Map<Integer, Replica> helpers = helpers(replica -> !suspects.contains(replica));
    Optional<List<Band>> bands = stripe.plan(engine, indices(helpers));
    if (bands.isEmpty()) {
      helpers(replica -> true).forEach(helpers::putIfAbsent);
      bands = stripe.plan(engine, indices(helpers));
    }
    if (bands.isEmpty()) {
      throw unrecoverable(stripe, indices(helpers));
    }
    stripe.bands = bands.get();
    reedSolomonBytes = stripe.reedSolomonBytes(indices(helpers));

    List<Fetch> fetches = fetches(stripe, helpers);
    transport.throttle(fetches.stream().mapToLong(Fetch::bytes).sum());
    pending.addAll(fetches);
    if (fetches.size() == 1 && transport.patienceMillis() == 0) {
      fetches.get(0).run();
    } else {
      fetches.forEach(transport.executor()::execute);
    }
  }

  /** For each index, the first replica that has not failed in this stripe and passes the filter. */
  private Map<Integer, Replica> helpers(Predicate<Replica> filter) {
    Map<Integer, Replica> helpers = new HashMap<>();
    for (Replica replica : group.replicas()) {
      if (!failed.containsKey(replica) && filter.test(replica)) {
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

  private List<Fetch> fetches(Stripe stripe, Map<Integer, Replica> helpers) {
    List<RangeSet<Integer>> needed = new ArrayList<>();
    for (int block = 0; block < group.blocks(); block++) {
      needed.add(TreeRangeSet.create());
      needed.get(block).add(Range.closedOpen(stripe.wantedFrom[block], stripe.wantedTo[block]));
    }
    for (Band band : stripe.bands) {
      band.forEach(
          band.symbols(), (block, from, to) -> needed.get(block).add(Range.closedOpen(from, to)));
    }
    List<Fetch> fetches = new ArrayList<>();
    long cellOffset = stripe.index * group.cellSize();
    for (int block = 0; block < group.blocks(); block++) {
      Cell cell = stripe.cells[block];
      List<Range<Integer>> absent = cell.reserve(needed.get(block));
      Replica helper = helpers.get(block);
      if (helper != null && !absent.isEmpty()) {
        HelperStream stream = streams.computeIfAbsent(helper, r -> new HelperStream(transport, r));
        fetches.add(new Fetch(helper, stream, cell, cellOffset, absent, expected(stripe, absent)));
      }
    }
    return fetches;
  }

  /**
   * The same ranges of the next cell, if it will be wanted like this one, with all that adjoins
   * them in later cells.
   */
  private RangeSet<Long> expected(Stripe stripe, List<Range<Integer>> ranges) {
    RangeSet<Long> expected = TreeRangeSet.create();
    if (stripe.index + 1 >= streamUntil) {
      return expected;
    }
    long next = (stripe.index + 1) * group.cellSize();
    for (Range<Integer> range : ranges) {
      expected.add(Range.closedOpen(next + range.lowerEndpoint(), next + range.upperEndpoint()));
    }
    long after = next + group.cellSize();
    if (stripe.index + 2 < streamUntil && expected.contains(next) && expected.contains(after - 1)) {
      long end =
          ranges.size() == 1
              ? streamUntil * group.cellSize()
              : after + ranges.get(0).upperEndpoint();
      expected.add(Range.closedOpen(after, end));
    }
    return expected;
  }

  /** Ends every pending fetch, and returns whether all succeeded. */
  private boolean awaitPending(Stripe stripe) throws IOException, InterruptedException {
    boolean allSucceeded = true;
    while (!pending.isEmpty()) {
      Fetch fetch = pending.getFirst();
      boolean givenUp = !fetch.await(transport.patienceMillis()) && givesUpOn(fetch, stripe);
      if (!givenUp) {
        fetch.await(0);
      }
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
      pending.removeFirst();
      fetchedBytes += fetch.received();
      allSucceeded &= !givenUp && succeeded(fetch);
    }
    return allSucceeded;
  }

  /** A silent helper is dropped if trusted ones can stand in. Otherwise late beats never. */
  private boolean givesUpOn(Fetch fetch, Stripe stripe) throws IOException {
    suspects.add(fetch.replica, new SocketTimeoutException());
    if (stripe.plan(engine, indices(helpers(replica -> !suspects.contains(replica)))).isEmpty()) {
      return false;
    }
    LOG.warn(
        "Planning {} without {}, which sent nothing for {} ms",
        group,
        fetch.replica,
        transport.patienceMillis());
    abandon(fetch);
    return true;
  }

  private boolean succeeded(Fetch fetch) {
    Throwable failure = fetch.settle(transport);
    if (failure == null) {
      suspects.acquit(fetch.replica);
      return true;
    }
    if (failure instanceof Error error) {
      throw error;
    }
    LOG.warn("Planning {} without {}: {}", group, fetch.replica, failure.toString());
    failed.put(fetch.replica, failure);
    suspects.add(fetch.replica, failure);
    if (failure instanceof ChecksumException) {
      transport.reportCorrupt(fetch.replica);
    }
    return false;
  }

  private UnrecoverableException unrecoverable(Stripe stripe, BitSet readable) {
    BitSet lost = new BitSet();
    for (int block = 0; block < group.blocks(); block++) {
      lost.set(block, !readable.get(block) && stripe.cells[block].length > 0);
    }
    StringBuilder message = new StringBuilder(group.toString());
    message.append(group.complete() ? " is not recoverable" : " is still being written");
    message.append(": stripe ").append(stripe.index).append(" cannot be decoded with blocks ");
    message.append(lost).append(" lost");
    failed.forEach((replica, why) -> message.append("; ").append(replica).append(": ").append(why));
    return new UnrecoverableException(message.toString());
  }

  private void abandon(Fetch fetch) {
    streams.remove(fetch.replica);
    fetch.abandon();
  }

  private void abandonPending() {
    pending.forEach(this::abandon);
    pending.clear();
  }

  /** Ends every fetch and connection. The reader can be used again. */
  @Override
  public void close() {
    abandonPending();
    streams.values().forEach(HelperStream::close);
    streams.clear();
  }
}
