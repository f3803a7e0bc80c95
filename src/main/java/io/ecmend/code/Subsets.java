package io.ecmend.code;

import java.util.BitSet;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.stream.IntStream;

/** Subsets of 0 … n − 1, such as the loss patterns of a code. */
public final class Subsets {
  private Subsets() {}

  /** The set of these numbers. */
  public static BitSet of(int... members) {
    BitSet set = new BitSet();
    for (int member : members) {
      set.set(member);
    }
    return set;
  }

  /** The numbers from {@code from} up to but excluding {@code to}. */
  public static BitSet range(int from, int to) {
    BitSet set = new BitSet(to);
    set.set(from, to);
    return set;
  }

  /** The numbers below {@code n} that a set lacks. */
  public static BitSet complement(BitSet set, int n) {
    BitSet rest = range(0, n);
    rest.andNot(set);
    return rest;
  }

  /** The binomial coefficient, or {@link Long#MAX_VALUE} if it is above 2^50. */
  public static long count(int n, int size) {
    if (size < 0 || size > n) {
      return 0;
    }
    long count = 1;
    for (int i = 0; i < Math.min(size, n - size); i++) {
      count = count * (n - i) / (i + 1);
      if (count > 1L << 50) {
        return Long.MAX_VALUE;
      }
    }
    return count;
  }

  /** Every subset of one size, in lexicographic order. */
  public static Iterable<BitSet> ofSize(int n, int size) {
    return () ->
        new Iterator<>() {
          private final int[] members = IntStream.range(0, size).toArray();
          private boolean more = size <= n;

          @Override
          public boolean hasNext() {
            return more;
          }

          @Override
          public BitSet next() {
            if (!more) {
              throw new NoSuchElementException();
            }
            BitSet subset = of(members);
            int last = size - 1;
            while (last >= 0 && members[last] == n - size + last) {
              last--;
            }
            more = last >= 0;
            if (more) {
              members[last]++;
              for (int i = last + 1; i < size; i++) {
                members[i] = members[i - 1] + 1;
              }
            }
            return subset;
          }
        };
  }
}
