package io.ecmend.trace;

import io.ecmend.gf.Gf256;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Writes the tables of {@link TraceSchemes}; {@code docs/internals/traces.md} has the mathematics.
 * A scheme is eight checks. Each is a polynomial of degree below m in the distance d, which is a
 * block's index XOR the lost one, and is kept as its coefficients, the constant first.
 */
public final class TraceSearch {
  private static final Path FOLDER = Path.of("src/main/resources/io/ecmend/trace");
  private static final int SUBSPACES = 5000;

  private TraceSearch() {}

  /** Run it from the project's root. It takes about a minute, and always finds the same. */
  public static void main(String[] args) throws IOException {
    for (int[] shape : new int[][] {{3, 2}, {6, 3}, {10, 4}}) {
      Path file = FOLDER.resolve("alpha1-" + shape[0] + "-" + shape[1] + ".txt");
      StringBuilder table =
          new StringBuilder("# Made by TraceSearch: lost block, helper, masks.\n");
      for (int lost = 0; lost < shape[0] + shape[1]; lost++) {
        table.append(linesFor(shape[0], shape[1], lost));
      }
      Files.writeString(file, table);
    }
  }

  static String linesFor(int k, int m, int lost) {
    Random random = new Random(lost);
    int[] distances = IntStream.range(0, k + m).map(i -> i ^ lost).filter(d -> d != 0).toArray();
    int[][] checks =
        m == 4 ? subspaceChecks(distances, random) : new PlaneSearch(m, distances).best(random);
    StringBuilder lines = new StringBuilder();
    int bits = 0;
    for (int distance : distances) {
      int helper = distance ^ lost;
      lines.append(lost).append(' ').append(helper);
      for (int element : basis(valuesAt(checks, distance))) {
        lines.append(' ').append(mask(Gf256.multiply(element, weight(k, m, helper))));
        bits++;
      }
      lines.append('\n');
    }
    return "# Block " + lost + ": " + bits + " bits of " + 8 * k + "\n" + lines;
  }

  /**
   * For m = 4, d × p(d) = ad + bd² + cd⁴ is linear over GF(2). The checks that map all distances
   * below 16 into one subspace of dimension 4 cost no helper more than four bits, and with some
   * subspaces they cost a few helpers less.
   */
  private static int[][] subspaceChecks(int[] distances, Random random) {
    return Stream.generate(() -> checksInto(span(random.ints(4, 1, 256).toArray())))
        .limit(SUBSPACES)
        .filter(checks -> checks.length == 8)
        .min(Comparator.comparingInt(checks -> bits(checks, distances)))
        .orElseThrow();
  }

  /** One check for each bit of the constant, as far as there are such. */
  private static int[][] checksInto(int[] subspace) {
    boolean[] inside = new boolean[256];
    IntStream.of(subspace).forEach(element -> inside[element] = true);
    List<int[]> checks = new ArrayList<>();
    for (int a = 1; a < 256; a *= 2) {
      for (int i = 0; i < 256 * subspace.length; i++) {
        int b = i % 256;
        int[] check = {a, b, 0, a ^ b ^ subspace[i / 256]};
        int d = 2;
        while (d < 16 && inside[Gf256.multiply(d, at(check, d))]) {
          d *= 2;
        }
        if (d == 16) {
          checks.add(check);
          break;
        }
      }
    }
    return checks.toArray(int[][]::new);
  }

  /** What all helpers send. A scheme that needs nothing of one does not fit the table. */
  static int bits(int[][] checks, int[] distances) {
    int bits = 0;
    for (int distance : distances) {
      int rank = basis(valuesAt(checks, distance)).size();
      bits += rank == 0 ? 8 * distances.length : rank;
    }
    return bits;
  }

  private static int[] valuesAt(int[][] checks, int distance) {
    int[] values = new int[checks.length];
    for (int i = 0; i < values.length; i++) {
      values[i] = at(checks[i], distance);
    }
    return values;
  }

  private static int at(int[] polynomial, int x) {
    int value = 0;
    for (int i = polynomial.length - 1; i >= 0; i--) {
      value = Gf256.multiply(value, x) ^ polynomial[i];
    }
    return value;
  }

  /** A basis of the elements' span over GF(2). */
  private static List<Integer> basis(int[] elements) {
    List<Integer> basis = new ArrayList<>();
    for (int element : elements) {
      int rest = element;
      for (int known : basis) {
        rest = Math.min(rest, rest ^ known);
      }
      if (rest != 0) {
        basis.add(rest);
      }
    }
    return basis;
  }

  /** The sum of each subset of the elements. */
  static int[] span(int[] elements) {
    int[] sums = new int[1 << elements.length];
    for (int subset = 1; subset < sums.length; subset++) {
      sums[subset] = sums[subset & (subset - 1)] ^ elements[Integer.numberOfTrailingZeros(subset)];
    }
    return sums;
  }

  /** The block's multiplier in every check of Hadoop's code. */
  private static int weight(int k, int m, int block) {
    int product = 1;
    for (int parity = k; parity < k + m; parity++) {
      product = parity == block ? product : Gf256.multiply(product, block ^ parity);
    }
    return Gf256.inverse(product);
  }

  /** The bits of c whose sum is Tr(factor × c). */
  private static int mask(int factor) {
    int mask = 0;
    for (int bit = 0; bit < 8; bit++) {
      int trace = 0;
      for (int exponent = 1; exponent < 256; exponent *= 2) {
        trace ^= Gf256.power(Gf256.multiply(factor, 1 << bit), exponent);
      }
      mask |= trace << bit;
    }
    return mask;
  }
}
