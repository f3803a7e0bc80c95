package io.ecmend.hadoop.traces;

import io.ecmend.hadoop.fetch.Convoy;
import io.ecmend.hadoop.fetch.Tally;
import io.ecmend.hadoop.fetch.Transport;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.memory.BufferPool;
import io.ecmend.hadoop.stripe.Cell;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import io.ecmend.hadoop.transfer.Dialer;
import io.ecmend.kernel.Kernel;
import io.ecmend.trace.Folds;
import io.ecmend.trace.TraceScheme;
import io.ecmend.trace.Traces;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import org.apache.hadoop.thirdparty.com.google.common.collect.ImmutableRangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Rebuilds one block's cells from traces, stripe after stripe, until the first trouble with any
 * helper. It keeps the traces in the helpers' cells of the stripe, so only the lost block's cell
 * may be read there. Close it before a stripe that it may be fetching. For one thread at a time.
 */
public final class TraceReader implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(TraceReader.class);

  private final TracePlan plan;
  private final TraceScheme scheme;
  private final Kernel kernel;
  private final History history;
  private final TraceHelpers helpers;
  private final Convoy convoy;

  /** The first stripe that is left to whole blocks. */
  private long until;

  private boolean hasSeenDisagreement;
  private OptionalInt misfit = OptionalInt.empty();

  private TraceReader(TracePlan plan, Kernel kernel, TraceHelpers helpers, History history) {
    this.plan = plan;
    this.scheme = plan.scheme();
    this.kernel = kernel;
    this.history = history;
    this.helpers = helpers;
    convoy = new Convoy(plan.group(), helpers, history);
    until = plan.stripes();
  }

  /** A reader whose helpers have all agreed; empty if one is missing, late or unwilling. */
  public static Optional<TraceReader> open(
      TracePlan plan, Kernel kernel, Dialer dialer, Transport transport, History history)
      throws IOException {
    Optional<List<Replica>> replicas = plan.helpers();
    if (replicas.isEmpty()) {
      LOG.info("Taking whole blocks for {}: the order lacks a helper", plan.group());
      return Optional.empty();
    }
    TraceHelpers helpers = new TraceHelpers(plan, replicas.get(), dialer, transport);
    try {
      helpers.awaitAgreement(history);
      return Optional.of(new TraceReader(plan, kernel, helpers, history));
    } catch (InterruptedIOException | RuntimeException | Error e) {
      helpers.close();
      throw e;
    } catch (IOException e) {
      helpers.close();
      LOG.info("Taking whole blocks for {}: {}", plan.group(), e.getMessage());
      return Optional.empty();
    }
  }

  /** Whether this stripe comes from traces, as far as is known by now. */
  public boolean covers(Stripe stripe) {
    return stripe.index() < until;
  }

  /** Whether it has left a stripe to whole blocks that would have cost less in traces. */
  public boolean hasGivenUp() {
    return until < plan.stripes();
  }

  /** Whether it has given up because the blocks do not agree. */
  public boolean hasSeenDisagreement() {
    return hasSeenDisagreement;
  }

  /** After a disagreement: the block that is probably wrong, if the others single one out. */
  public OptionalInt misfit() {
    return misfit;
  }

  /** Starts on the next stripe, which wants just the lost cell. Returns whether it covers that. */
  public boolean start(Stripe stripe) {
    Optional<Replica> slow = helpers.replicas().stream().filter(history::isSlow).findFirst();
    if (covers(stripe) && slow.isPresent()) {
      giveUp(stripe, slow.get() + " lags");
    }
    if (!covers(stripe)) {
      close();
      return false;
    }
    int length = stripe.part(scheme.lost()).length;
    reserve(stripe.part(scheme.lost()), Traces.groups(length) * Traces.GROUP);
    for (int block : scheme.helpers()) {
      int all = scheme.tracesOf(block).lengthFor(length);
      reserve(stripe.part(block), all);
      // What a shorter cell does not store is zero, and so are the traces of that.
      ByteBuffer rest = stripe.part(block).slice(sentBytes(stripe, block), all);
      while (rest.hasRemaining()) {
        rest.putLong(0);
      }
    }
    Map<Replica, Integer> lengths = new LinkedHashMap<>();
    helpers.replicas().forEach(helper -> lengths.put(helper, sentBytes(stripe, helper.index())));
    long fullStripes = plan.group().id().getNumBytes() / plan.group().stripeSize();
    convoy.start(stripe, lengths, fullStripes - stripe.index());
    return true;
  }

  private static void reserve(Cell cell, int length) {
    cell.reserve(ImmutableRangeSet.of(Range.closedOpen(0, length)));
  }

  private int sentBytes(Stripe stripe, int block) {
    return scheme.tracesOf(block).lengthFor(plan.storedBytes(stripe.index(), block));
  }

  /**
   * Waits for the stripe's traces, and computes the lost cell. If some do not come, or the folds
   * disagree, it empties the stripe and gives up.
   */
  public Optional<Tally> await(Stripe stripe) throws IOException {
    Optional<String> trouble = convoy.await();
    if (trouble.isPresent()) {
      giveUp(stripe, trouble.get());
      return Optional.empty();
    }
    BitSet others = new BitSet();
    scheme.helpers().forEach(others::set);
    long sent = others.stream().mapToLong(block -> sentBytes(stripe, block)).sum();
    long reedSolomonBytes = stripe.reedSolomonBytes(others);
    long began = System.nanoTime();
    byte[][] folds = decode(stripe);
    // Hadoop's repair seldom reads the last parities, so old damage may lie there unseen.
    if (!Folds.agree(plan.group().dataBlocks(), folds)) {
      hasSeenDisagreement = true;
      misfit = Folds.misfit(plan.group().dataBlocks(), folds, scheme.lost());
      String hint = misfit.isPresent() ? ", probably because of block " + misfit.getAsInt() : "";
      giveUp(
          stripe,
          "its blocks do not agree with each other" + hint + ". Run \"ecmend verify\" on its file");
      return Optional.empty();
    }
    long nanos = System.nanoTime() - began;
    return Optional.of(new Tally(/* decoded= */ true, sent, reedSolomonBytes, nanos));
  }

  private void giveUp(Stripe stripe, String reason) {
    LOG.warn("Taking whole blocks for {} from stripe {}: {}", plan.group(), stripe.index(), reason);
    until = stripe.index();
    close();
    stripe.close();
  }

  /** Returns the folds of the result and of all helpers, by block. */
  private byte[][] decode(Stripe stripe) {
    Cell lost = stripe.part(scheme.lost());
    int groups = Traces.groups(lost.length);
    ByteBuffer rebuilt = lost.slice(0, groups * Traces.GROUP);
    byte[][] folds = new byte[plan.group().blocks()][0];
    folds[scheme.lost()] = scheme.rebuild(kernel, traces(stripe), rebuilt, groups);
    lost.hold(0, lost.length);
    helpers.replicas().forEach(helper -> folds[helper.index()] = helpers.takeFolds(helper));
    return folds;
  }

  /** Whether the cell just decoded and the traces satisfy the code. */
  public boolean isConsistent(Stripe stripe) {
    Cell lost = stripe.part(scheme.lost());
    int groups = Traces.groups(lost.length);
    ByteBuffer scratch = BufferPool.take(groups * Traces.GROUP);
    try {
      return scheme.isConsistent(
          kernel, traces(stripe), lost.slice(0, groups * Traces.GROUP), scratch, groups);
    } finally {
      BufferPool.give(scratch);
    }
  }

  private ByteBuffer[] traces(Stripe stripe) {
    int length = stripe.part(scheme.lost()).length;
    return scheme.helpers().stream()
        .map(block -> stripe.part(block).slice(0, scheme.tracesOf(block).lengthFor(length)))
        .toArray(ByteBuffer[]::new);
  }

  /** Ends every fetch and connection. A stripe that has arrived stays as it is. */
  @Override
  public void close() {
    convoy.close();
    helpers.close();
  }
}
