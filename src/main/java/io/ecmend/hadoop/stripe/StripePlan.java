package io.ecmend.hadoop.stripe;

import io.ecmend.plan.CellLayout;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.thirdparty.com.google.common.collect.ImmutableRangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.apache.hadoop.thirdparty.com.google.common.collect.RangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.TreeRangeSet;

/**
 * What to decode for a stripe's wanted ranges, and what that needs of each cell. A DataNode serves
 * whole checksum chunks, so a plan that is cheap in sub-packets can be dear in large chunks.
 */
public final class StripePlan {
  final List<Band> bands;

  /** By block: all that is read or written. */
  private final List<RangeSet<Integer>> needed = new ArrayList<>();

  private final BitSet helpers = new BitSet();

  private long bytes;
  private int ranges;

  private StripePlan(Stripe stripe, List<Band> bands, BitSet readable, int chunk) {
    this.bands = bands;
    for (int block = 0; block < stripe.cells.length; block++) {
      int from = stripe.wantedFrom[block];
      int to = stripe.wantedTo[block];
      needed.add(from == to && bands.isEmpty() ? ImmutableRangeSet.of() : TreeRangeSet.create());
      if (from < to) {
        needed.get(block).add(Range.closedOpen(from, to));
      }
    }
    for (Band band : bands) {
      band.forEach(
          band.symbols(), (block, from, to) -> needed.get(block).add(Range.closedOpen(from, to)));
    }
    for (int block = readable.nextSetBit(0); block >= 0; block = readable.nextSetBit(block + 1)) {
      Cell cell = stripe.cells[block];
      if (chunk > CellLayout.ALIGNMENT) {
        for (Range<Integer> range : cell.absent(needed.get(block))) {
          int from = range.lowerEndpoint() / chunk * chunk;
          long to = ((long) range.upperEndpoint() + chunk - 1) / chunk * chunk;
          needed.get(block).add(Range.closedOpen(from, (int) Math.min(to, cell.length)));
        }
      }
      for (Range<Integer> range : cell.absent(needed.get(block))) {
        helpers.set(block);
        bytes += range.upperEndpoint() - range.lowerEndpoint();
        ranges++;
      }
    }
  }

  /** The cheapest plan in chunks of this size; empty if the readable blocks do not suffice. */
  public static Optional<StripePlan> of(Stripe stripe, Engine engine, BitSet readable, int chunk)
      throws IOException {
    Optional<StripePlan> plan =
        stripe.plan(engine, readable).map(bands -> new StripePlan(stripe, bands, readable, chunk));
    int k = engine.policy().getNumDataUnits();
    if (plan.isEmpty() || chunk <= CellLayout.ALIGNMENT || !plan.get().isScattered(k)) {
      return plan;
    }
    // As few helpers as Reed-Solomon has cannot send more than a cell each.
    BitSet few = (BitSet) readable.clone();
    StripePlan best = plan.get();
    List<Band> bands = best.bands;
    int surplus = stripe.knownBlocks(readable) - k;
    for (int block = few.length() - 1; block >= 0 && surplus > 0; block--) {
      if (few.get(block) && stripe.cells[block].length > 0 && !stripe.lacks(block)) {
        few.clear(block);
        Optional<List<Band>> without = stripe.plan(engine, few);
        few.set(block, without.isEmpty());
        surplus -= without.isEmpty() ? 0 : 1;
        bands = without.orElse(bands);
      }
    }
    StripePlan narrow = new StripePlan(stripe, bands, few, chunk);
    return Optional.of(narrow.bytes < best.bytes ? narrow : best);
  }

  /** The blocks that have to send something. */
  public BitSet helpers() {
    return (BitSet) helpers.clone();
  }

  /** All that is read or written of one block's cell. */
  public RangeSet<Integer> needed(int block) {
    return needed.get(block);
  }

  /** Whether the size of the chunks could make this plan dearer than Reed-Solomon's. */
  public boolean isScattered(int k) {
    return helpers.cardinality() > k || ranges > helpers.cardinality();
  }
}
