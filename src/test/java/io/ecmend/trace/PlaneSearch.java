package io.ecmend.trace;

import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Searches the schemes that are linear over GF(4). Such a scheme has a check p(s) for each s of
 * GF(256), whose constant is s, and is fixed by the 4(m - 1) other coefficients of the checks of a
 * basis. A helper sends four bits if the checks of two independent s vanish at its distance.
 *
 * <p>Each round asks that of 2m - 3 random helpers, for random s. The schemes that are left form a
 * plane. Each further helper is content at no more than 357 of its points, one for each subspace of
 * two dimensions, so only points where several of those meet are worth a look.
 */
final class PlaneSearch {
  private static final int ROUNDS = 250_000;
  private static final int OMEGA = Gf256.power(2, 85);

  /** A basis over GF(2), whose elements at even places are one over GF(4). */
  private static final int[] BASIS =
      IntStream.range(0, 8)
          .map(i -> Gf256.multiply(1 << (i / 2), i % 2 == 0 ? 1 : OMEGA))
          .toArray();

  /** The elements, by their coordinates in that basis, which stand for them everywhere here. */
  private static final int[] ELEMENTS = TraceSearch.span(BASIS);

  private static final int[] GF4 = {0, 1, OMEGA, OMEGA ^ 1};
  private static final int[][] SUBSPACES = subspaces();
  private static final byte[] PRODUCTS = new byte[1 << 16];
  private static final int[] INVERSES = new int[256];

  static {
    for (int i = 0; i < PRODUCTS.length; i++) {
      PRODUCTS[i] = (byte) Gf256.multiply(i >> 8, i & 0xff);
    }
    Arrays.setAll(INVERSES, i -> i == 0 ? 0 : Gf256.inverse(i));
  }

  private final int m;
  private final int unknowns;
  private final List<Integer> distances;

  /** For each point, the round in which it was last met, and by how many helpers. */
  private final int[] meetings = new int[1 << 16];

  private int[][] best = new int[0][];
  private int bestBits = Integer.MAX_VALUE;

  PlaneSearch(int m, int[] distances) {
    this.m = m;
    unknowns = 4 * (m - 1);
    this.distances = new ArrayList<>(IntStream.of(distances).boxed().toList());
  }

  /** The cheapest checks that it finds. */
  int[][] best(Random random) {
    int fixed = 2 * m - 3;
    for (int round = 1; round <= (m == 2 ? ROUNDS / 100 : ROUNDS); round++) {
      Collections.shuffle(distances, random);
      List<int[]> equations = new ArrayList<>();
      for (int distance : distances.subList(0, fixed)) {
        for (int s : SUBSPACES[random.nextInt(SUBSPACES.length)]) {
          equations.add(valueOfCheck(s, distance));
        }
      }
      int[][] plane = solve(equations);
      for (int i = fixed; plane.length > 0 && i < distances.size(); i++) {
        meet(plane, distances.get(i), round);
      }
    }
    return best;
  }

  /** The value of p(s) at a distance: a factor for each unknown, and then a constant. */
  private int[] valueOfCheck(int s, int distance) {
    int[] form = new int[unknowns + 1];
    for (int i = 0, power = distance; i < unknowns; i++) {
      form[i] = times(power, GF4[(s >> (2 * (i % 4))) & 3]);
      power = i % 4 == 3 ? times(power, distance) : power;
    }
    form[unknowns] = ELEMENTS[s];
    return form;
  }

  /** The plane's origin and two directions; nothing if the equations depend on each other. */
  private int[][] solve(List<int[]> equations) {
    List<Integer> free = new ArrayList<>(IntStream.range(0, unknowns).boxed().toList());
    int[] pivots = new int[equations.size()];
    for (int row = 0; row < pivots.length; row++) {
      int[] equation = equations.get(row);
      int pivot = free.stream().filter(column -> equation[column] != 0).findFirst().orElse(-1);
      if (pivot < 0) {
        return new int[0][];
      }
      pivots[row] = pivot;
      free.remove(Integer.valueOf(pivot));
      int inverse = INVERSES[equation[pivot]];
      Arrays.setAll(equation, i -> times(equation[i], inverse));
      for (int other = 0; other < pivots.length; other++) {
        int[] target = equations.get(other);
        int factor = other == row ? 0 : target[pivot];
        Arrays.setAll(target, i -> target[i] ^ times(factor, equation[i]));
      }
    }
    free.add(0, unknowns);
    int[][] plane = new int[3][unknowns + 1];
    for (int i = 0; i < 3; i++) {
      plane[i][free.get(i)] = 1;
      for (int row = 0; row < pivots.length; row++) {
        plane[i][pivots[row]] = equations.get(row)[free.get(i)];
      }
    }
    return plane;
  }

  /** Each s gives a line on which its check vanishes here. Two lines cross in a point. */
  private void meet(int[][] plane, int distance, int round) {
    int[] basisLines = new int[8];
    for (int bit = 0; bit < 8; bit++) {
      int[] form = valueOfCheck(1 << bit, distance);
      for (int part = 0; part < 3; part++) {
        for (int i = 0; i <= unknowns; i++) {
          basisLines[bit] ^= times(form[i], plane[part][i]) << (8 * part);
        }
      }
    }
    int[] lines = TraceSearch.span(basisLines);
    for (int[] pair : SUBSPACES) {
      int one = lines[pair[0]];
      int other = lines[pair[1]];
      int scale = INVERSES[minor(one, other, 1, 2)];
      if (scale != 0) {
        int x = times(minor(one, other, 0, 2), scale);
        int y = times(minor(one, other, 0, 1), scale);
        int point = (x << 8) | y;
        meetings[point] = Math.max(meetings[point], round << 12) + 1;
        if ((meetings[point] & 0xfff) == m) {
          consider(plane, x, y);
        }
      }
    }
  }

  private static int minor(int one, int other, int i, int j) {
    return times((one >> (8 * i)) & 0xff, (other >> (8 * j)) & 0xff)
        ^ times((one >> (8 * j)) & 0xff, (other >> (8 * i)) & 0xff);
  }

  private void consider(int[][] plane, int x, int y) {
    int[][] checks = new int[8][m];
    for (int bit = 0; bit < 8; bit++) {
      checks[bit][0] = BASIS[bit];
      for (int power = 1; power < m; power++) {
        int i = 4 * (power - 1) + bit / 2;
        int coefficient = plane[0][i] ^ times(x, plane[1][i]) ^ times(y, plane[2][i]);
        checks[bit][power] = times(coefficient, bit % 2 == 0 ? 1 : OMEGA);
      }
    }
    int bits = TraceSearch.bits(checks, distances.stream().mapToInt(d -> d).toArray());
    if (bits < bestBits) {
      bestBits = bits;
      best = checks;
    }
  }

  /** Two elements that span it, for each subspace of two dimensions over GF(4). */
  private static int[][] subspaces() {
    List<int[]> pairs = new ArrayList<>();
    for (int one = 1; one < 256; one++) {
      for (int other = 1; other < one; other++) {
        int first = Integer.highestOneBit(one);
        int second = Integer.highestOneBit(other);
        // In reduced echelon form each leads with a 1, and the first is 0 where the second leads.
        if ((first & 0x55) != 0 && (second & 0x55) != 0 && (one & (3 * second)) == 0) {
          pairs.add(new int[] {one, other});
        }
      }
    }
    return pairs.toArray(int[][]::new);
  }

  private static int times(int a, int b) {
    return PRODUCTS[(a << 8) | b] & 0xff;
  }
}
