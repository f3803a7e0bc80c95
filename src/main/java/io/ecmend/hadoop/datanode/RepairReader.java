package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.fetch.GroupReader;
import io.ecmend.hadoop.fetch.Tally;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import io.ecmend.hadoop.traces.TracePlan;
import io.ecmend.hadoop.traces.TraceReader;
import io.ecmend.hadoop.transfer.RangeConnection;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives a repair its stripes: from traces as far as those go, and else by the planner. Its methods
 * are those of a {@link GroupReader}.
 */
final class RepairReader implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RepairReader.class);

  private final Engine engine;
  private final BlockGroup group;
  private final HelperConnections helpers;
  private final History history = History.ofTask();
  private GroupReader planned;

  /** The busy sources that the planner is to spare, until it has been told. */
  private List<Replica> needless;

  /** Until the first stripe starts: the blocks to rebuild, if the settings ask for traces. */
  private @Nullable BitSet untried;

  private boolean wantsTraces;
  private @Nullable TraceReader traces;

  RepairReader(Engine engine, RepairOrder order, BitSet blocks, HelperConnections helpers)
      throws IOException {
    this.engine = engine;
    this.group = order.group();
    this.helpers = helpers;
    planned = new GroupReader(engine, group, helpers, history);
    needless = order.needlessBusySources(engine.planner(), blocks);
    Configuration conf = helpers.dialer().conf();
    if (ReedSolomonRepair.of(conf).usesTraces(group.policy())
        && RangeConnection.isEnabled(conf)
        && !blocks.isEmpty()) {
      untried = blocks;
    }
  }

  void start(Stripe stripe) throws IOException {
    if (untried != null) {
      traces = openTraces(untried).orElse(null);
      untried = null;
    }
    if (traces == null || !traces.start(stripe)) {
      // Not earlier, since the history forgets this of a helper that has sent its traces.
      needless.forEach(history::spare);
      needless = List.of();
      planned.start(stripe, group.stripes());
    }
  }

  private Optional<TraceReader> openTraces(BitSet blocks) throws IOException {
    try {
      Optional<TracePlan> plan = TracePlan.of(group, blocks.nextSetBit(0));
      wantsTraces = plan.isPresent();
      return plan.isEmpty() || blocks.cardinality() > 1
          ? Optional.empty()
          : TraceReader.open(plan.get(), engine.kernel(), helpers.dialer(), helpers, history);
    } catch (RuntimeException | LinkageError e) {
      LOG.error("Taking whole blocks for {}: traces do not work here", group, e);
      return Optional.empty();
    }
  }

  Tally await(Stripe stripe) throws IOException {
    if (traces != null && traces.covers(stripe)) {
      Optional<Tally> arrived = traces.await(stripe);
      if (arrived.isPresent()) {
        return arrived.get();
      }
      if (traces.hasSeenDisagreement()) {
        // Sparing a source could bring in a wrong parity that Hadoop would not read.
        needless = List.of();
        traces.misfit().ifPresent(this::leaveOut);
      }
      start(stripe);
    }
    return planned.await(stripe);
  }

  private void leaveOut(int block) {
    List<Replica> rest = group.replicas().stream().filter(one -> one.index() != block).toList();
    planned.close();
    BlockGroup sound = new BlockGroup(group.id(), group.policy(), rest, group.complete());
    planned = new GroupReader(engine, sound, helpers, history);
  }

  /** Returns the nanoseconds that it took. */
  long decode(Stripe stripe, Tally fetched) {
    boolean isDone = traces != null && traces.covers(stripe);
    return (isDone ? fetched : planned.decode(stripe, fetched)).decodeNanos();
  }

  boolean isConsistent(Stripe stripe) {
    if (traces == null || !traces.covers(stripe)) {
      return planned.isConsistent(stripe);
    }
    return traces.isConsistent(stripe);
  }

  DataChecksum checksum() throws IOException {
    return planned.checksum();
  }

  /** Whether the settings ask for traces, and a single loss would cost less with them. */
  boolean wantsTraces() {
    return wantsTraces;
  }

  /** Whether no stripe that costs less in traces has been left to whole blocks. */
  boolean hasKeptToTraces() {
    return traces != null && !traces.hasGivenUp();
  }

  @Override
  public void close() {
    if (traces != null) {
      traces.close();
    }
    planned.close();
  }
}
