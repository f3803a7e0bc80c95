package io.ecmend.hadoop.traces;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.trace.TraceScheme;
import io.ecmend.trace.TraceSchemes;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * What the helpers of one lost block send in traces.
 *
 * @param stripes how many stripes, from the first on, cost less that way: all, or all but the last
 */
public record TracePlan(BlockGroup group, TraceScheme scheme, long stripes) {
  /** The plan for a block of a shape that has schemes; empty if whole blocks cost no more. */
  public static Optional<TracePlan> of(BlockGroup group, int lost) {
    TraceScheme scheme =
        TraceSchemes.of(group.dataBlocks(), group.blocks() - group.dataBlocks()).get(lost);
    long last = group.stripes() - 1;
    int[] lengths =
        IntStream.range(0, group.blocks()).map(block -> group.cellLength(last, block)).toArray();
    long stripes = scheme.pays(lengths) ? last + 1 : last;
    return stripes > 0 ? Optional.of(new TracePlan(group, scheme, stripes)) : Optional.empty();
  }

  /** A replica of each block that has something to send; empty if the group lacks one. */
  Optional<List<Replica>> helpers() {
    List<Replica> helpers = new ArrayList<>();
    for (int block : scheme.helpers()) {
      Optional<Replica> first =
          group.replicas().stream().filter(replica -> replica.index() == block).findFirst();
      if (end(block) > 0) {
        if (first.isEmpty()) {
          return Optional.empty();
        }
        helpers.add(first.get());
      }
    }
    return Optional.of(helpers);
  }

  /** How much of a block's cell matters to the lost one. */
  int storedBytes(long stripe, int block) {
    return Math.min(group.cellLength(stripe, block), group.cellLength(stripe, scheme.lost()));
  }

  /** The offset in a block at which its traces end. */
  long end(int block) {
    return (stripes - 1) * group.cellSize() + storedBytes(stripes - 1, block);
  }
}
