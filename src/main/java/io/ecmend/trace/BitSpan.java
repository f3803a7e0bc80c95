package io.ecmend.trace;

import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** The span of some vectors over GF(2), which can say how they add up to another. */
final class BitSpan {
  /** A vector, and the numbers of the given ones whose sum it is. */
  private record Sum(BitSet vector, BitSet parts) {}

  private final Map<Integer, Sum> byFirstBit = new HashMap<>();
  private int given;

  /** Adds the next vector. They are numbered from 0. */
  void add(BitSet vector) {
    Sum rest = reduce(vector);
    rest.parts.set(given++);
    if (!rest.vector.isEmpty()) {
      byFirstBit.put(rest.vector.nextSetBit(0), rest);
    }
  }

  /** The numbers of vectors that add up to this one; empty if it lies outside the span. */
  Optional<BitSet> partsOf(BitSet vector) {
    Sum rest = reduce(vector);
    return rest.vector.isEmpty() ? Optional.of(rest.parts) : Optional.empty();
  }

  private Sum reduce(BitSet vector) {
    Sum rest = new Sum((BitSet) vector.clone(), new BitSet());
    for (Sum known; (known = byFirstBit.get(rest.vector.nextSetBit(0))) != null; ) {
      rest.vector.xor(known.vector);
      rest.parts.xor(known.parts);
    }
    return rest;
  }
}
