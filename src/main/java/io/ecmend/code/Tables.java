package io.ecmend.code;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.StringTokenizer;

/** Reads the coefficient tables in the jar: lines of integers, and comments that start with #. */
public final class Tables {
  private Tables() {}

  /** The file name of a shape's table. */
  public static String fileName(int dataBlocks, int parityBlocks, int subPackets) {
    return "alpha" + subPackets + "-" + dataBlocks + "-" + parityBlocks + ".txt";
  }

  /** The lines of the table that lies beside a family's class, if the shape has one. */
  public static Optional<List<int[]>> read(
      Class<?> family, int dataBlocks, int parityBlocks, int subPackets) {
    String fileName = fileName(dataBlocks, parityBlocks, subPackets);
    try (InputStream in = family.getResourceAsStream(fileName)) {
      if (in == null) {
        return Optional.empty();
      }
      List<int[]> lines = new ArrayList<>();
      for (String line : new String(in.readAllBytes(), StandardCharsets.UTF_8).lines().toList()) {
        if (!line.isBlank() && !line.startsWith("#")) {
          StringTokenizer words = new StringTokenizer(line);
          int[] numbers = new int[words.countTokens()];
          for (int i = 0; i < numbers.length; i++) {
            numbers[i] = Integer.parseInt(words.nextToken());
          }
          lines.add(numbers);
        }
      }
      return Optional.of(lines);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot read the table " + fileName + " from the jar", e);
    }
  }
}
