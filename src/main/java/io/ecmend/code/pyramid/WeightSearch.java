package io.ecmend.code.pyramid;

import io.ecmend.code.ReedSolomon;
import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Finds the weights of a maximally recoverable code, one parity at a time.
 *
 * <p>Some parities recover as many data blocks if the minor of their weights is not zero. A minor
 * with the new parity is the product of its weights with a vector of earlier minors, the paper's u.
 * Where the paper draws weights at random until no product is zero, this takes the first such
 * weights in a fixed order. That order is stored format; the budget only decides when to give up.
 */
final class WeightSearch {
  /** The most multiplications spent on one parity. */
  private static final long BUDGET = 40_000_000;

  /** For each member of the group, the vectors whose last non-zero entry is that member's. */
  private final List<List<byte[]>> decidedBy = new ArrayList<>();

  private final int[] preferred;
  private final int[] weights;
  private long budget = BUDGET;

  private WeightSearch(int[] preferred, Collection<byte[]> vectors) {
    this.preferred = preferred;
    this.weights = new int[preferred.length];
    for (int member = 0; member < preferred.length; member++) {
      decidedBy.add(new ArrayList<>());
    }
    for (byte[] vector : vectors) {
      int last = vector.length - 1;
      while (vector[last] == 0) {
        last--;
      }
      decidedBy.get(last).add(vector);
    }
  }

  /** For each parity, a weight for each member of its group. */
  static List<int[]> weights(String name, Dependency dependency) {
    int dataBlocks = dependency.dataBlocks();
    // The non-zero minors, each under the set of its data blocks and parity blocks.
    Map<BitSet, Integer> minors = new HashMap<>(Map.of(new BitSet(), 1));
    List<int[]> rows = new ArrayList<>();
    for (int parity = 0; parity < dependency.parityBlocks(); parity++) {
      int[] group = dependency.group(parity);
      int[] preferred = new int[group.length];
      for (int member = 0; member < group.length; member++) {
        preferred[member] = ReedSolomon.coefficient(dataBlocks, parity, group[member]);
      }
      Map<BitSet, byte[]> vectors = expansions(minors, dataBlocks + parity, group);
      WeightSearch search = new WeightSearch(preferred, vectors.values());
      if (!search.chooseFrom(0)) {
        throw new IllegalArgumentException(
            "%s: found no maximally recoverable weights in GF(2^8) for parity %s; use fewer"
                    .formatted(name, parity)
                + " parities or the basic Pyramid code");
      }
      rows.add(search.weights);
      for (Map.Entry<BitSet, byte[]> vector : vectors.entrySet()) {
        minors.put(vector.getKey(), search.product(vector.getValue(), group.length));
      }
    }
    return rows;
  }

  /** The Laplace expansion, along the new parity, of each minor that it can make non-zero. */
  private static Map<BitSet, byte[]> expansions(
      Map<BitSet, Integer> minors, int parityBlock, int[] group) {
    Map<BitSet, byte[]> vectors = new HashMap<>();
    for (Map.Entry<BitSet, Integer> minor : minors.entrySet()) {
      for (int member = 0; member < group.length; member++) {
        if (!minor.getKey().get(group[member])) {
          BitSet larger = (BitSet) minor.getKey().clone();
          larger.set(group[member]);
          larger.set(parityBlock);
          byte[] vector = vectors.computeIfAbsent(larger, unused -> new byte[group.length]);
          vector[member] = minor.getValue().byteValue();
        }
      }
    }
    return vectors;
  }

  /** Depth first. Each vector rules out one weight for the member that decides it. */
  private boolean chooseFrom(int member) {
    if (member == weights.length) {
      return true;
    }
    boolean[] ruledOut = new boolean[Gf256.ORDER + 1];
    for (byte[] vector : decidedBy.get(member)) {
      int inverse = Gf256.inverse(vector[member] & 0xff);
      ruledOut[Gf256.multiply(product(vector, member), inverse)] = true;
    }
    budget -= (long) decidedBy.get(member).size() * (member + 1) + Gf256.ORDER;
    for (int step = 0; step < Gf256.ORDER && budget > 0; step++) {
      weights[member] = (preferred[member] - 1 + step) % Gf256.ORDER + 1;
      if (!ruledOut[weights[member]] && chooseFrom(member + 1)) {
        return true;
      }
    }
    return false;
  }

  private int product(byte[] vector, int members) {
    int sum = 0;
    for (int member = 0; member < members; member++) {
      sum ^= Gf256.multiply(vector[member] & 0xff, weights[member]);
    }
    return sum;
  }
}
