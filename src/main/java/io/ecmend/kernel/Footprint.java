package io.ecmend.kernel;

import io.ecmend.kernel.Schedule.Row;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * What a schedule touches in one block's buffer. Each array holds sub-packets in rising order.
 *
 * @param named the inputs and the outputs; never empty
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared, and never leaves the package.
record Footprint(int block, int[] named, int[] inputs, int[] outputs) {
  /** One for each block that the schedule names. */
  static List<Footprint> of(Schedule schedule) {
    BitSet named = new BitSet();
    BitSet written = new BitSet();
    for (Row row : schedule.rows()) {
      written.set(row.target());
      for (int term = 0; term < row.size(); term++) {
        named.set(row.source(term));
      }
    }
    named.or(written);
    BitSet inputs = (BitSet) named.clone();
    inputs.andNot(written);

    List<Footprint> footprints = new ArrayList<>();
    for (int block = 0; block < schedule.blocks(); block++) {
      int from = block * schedule.subPackets();
      int to = from + schedule.subPackets();
      int[] all = members(named.get(from, to));
      if (all.length > 0) {
        footprints.add(
            new Footprint(
                block, all, members(inputs.get(from, to)), members(written.get(from, to))));
      }
    }
    return List.copyOf(footprints);
  }

  /** Not a stream, whose classes would add to the time of a process's first run. */
  static int[] members(BitSet set) {
    int[] members = new int[set.cardinality()];
    for (int i = 0, bit = set.nextSetBit(0); bit >= 0; bit = set.nextSetBit(bit + 1)) {
      members[i++] = bit;
    }
    return members;
  }

  int first() {
    return named[0];
  }

  int last() {
    return named[named.length - 1];
  }

  /** The number of sub-packets from the first to the last. */
  int span() {
    return last() - first() + 1;
  }

  boolean isWritten() {
    return outputs.length > 0;
  }
}
