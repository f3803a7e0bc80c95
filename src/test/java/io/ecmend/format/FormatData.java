package io.ecmend.format;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.code.Subsets;
import io.ecmend.code.Tables;
import io.ecmend.code.clay.Clay;
import io.ecmend.code.hashtag.HashTag;
import io.ecmend.code.hashtag.Piggyback;
import io.ecmend.code.less.Less;
import io.ecmend.kernel.Kernel;
import io.ecmend.kernel.Kernels;
import io.ecmend.plan.CellCoder;
import io.ecmend.plan.Planner;
import io.ecmend.testing.Stripes;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.hadoop.util.StringUtils;

/**
 * Makes the coefficient tables and the golden vectors. It writes only files that do not exist:
 * released ones never change.
 */
public final class FormatData {
  static final Path VECTORS = Path.of("src/test/resources/golden");

  /** How the files begin that have a digest for some shapes that no shipped policy has. */
  private static final String SHAPES = "other-shapes";

  private static final Path TABLES = Path.of("src/main/resources/io/ecmend/code");

  private FormatData() {}

  public static void main(String[] args) throws IOException {
    Map<Path, String> files = tables();
    for (Policy policy : Codecs.shipped()) {
      files.put(vectorFile(policy), vectors(policy, Kernels.java()));
    }
    List<String> pinned = pinnedShapes();
    List<String> added = otherShapes().lines().filter(line -> !pinned.contains(line)).toList();
    if (!added.isEmpty()) {
      String family = added.get(0).split("[\\d-]", 2)[0].toLowerCase(Locale.ROOT);
      files.put(VECTORS.resolve(SHAPES + "-" + family + ".txt"), String.join("\n", added) + "\n");
    }
    for (Map.Entry<Path, String> file : files.entrySet()) {
      if (!Files.exists(file.getKey())) {
        Files.createDirectories(file.getKey().getParent());
        Files.writeString(file.getKey(), file.getValue());
        System.out.println("wrote " + file.getKey());
      }
    }
  }

  /** The table of each shipped policy that has one, from a fresh search. */
  static Map<Path, String> tables() {
    Map<Path, String> tables = new LinkedHashMap<>();
    for (Policy policy : Codecs.shipped()) {
      int k = policy.dataBlocks();
      int m = policy.parityBlocks();
      int alpha = policy.planner().code().subPackets();
      String name = Tables.fileName(k, m, alpha);
      String head = "# " + policy.shape() + ". Stored format, made by FormatData: never edit.\n";
      if (policy.codec().name().startsWith("hashtag")) {
        tables.put(TABLES.resolve("hashtag/" + name), head + hashTag(HashTag.search(k, m, alpha)));
      } else if (policy.codec().name().startsWith("less")) {
        tables.put(TABLES.resolve("less/" + name), head + less(Less.search(k, m, alpha), alpha));
      } else if (policy.codec().name().startsWith("clay")) {
        tables.put(
            TABLES.resolve("clay/" + name), head + "# gamma\n" + line(Clay.search(k, m, alpha)));
      }
    }
    return tables;
  }

  private static String hashTag(List<Piggyback> terms) {
    StringBuilder text = new StringBuilder("# block sub-packet parity row coefficient\n");
    for (Piggyback t : terms) {
      text.append(line(t.block(), t.subPacket(), t.parity(), t.row(), t.coefficient()));
    }
    return text.toString();
  }

  private static String less(int[] elements, int alpha) {
    StringBuilder text = new StringBuilder("# A line a block: the element of each sub-packet\n");
    for (int at = 0; at < elements.length; at += alpha) {
      text.append(line(Arrays.copyOfRange(elements, at, at + alpha)));
    }
    return text.toString();
  }

  private static String line(int... numbers) {
    return Arrays.stream(numbers)
        .mapToObj(Integer::toString)
        .collect(Collectors.joining(" ", "", "\n"));
  }

  static Path vectorFile(Policy policy) {
    String name = policy.cellSize() == Policy.CELL_SIZE ? policy.shape() : policy.name();
    return VECTORS.resolve(name + ".txt");
  }

  /** Cells with no sub-packets, with and without a tail, and of the policy's full size. */
  static String vectors(Policy policy, Kernel kernel) {
    int unit = 512 * policy.planner().code().subPackets();
    StringBuilder text = new StringBuilder("# cell length, then SHA-256 of each parity cell\n");
    for (int length : new int[] {1, unit - 1, unit, unit + 1, 3 * unit + 77, policy.cellSize()}) {
      text.append(length);
      for (byte[] parity : parity(policy.planner(), length, kernel)) {
        text.append(' ').append(sha256(parity));
      }
      text.append('\n');
    }
    return text.toString();
  }

  /** The lines of all files of other shapes. Each family that came later has its own. */
  static List<String> pinnedShapes() throws IOException {
    List<String> lines = new ArrayList<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(VECTORS, SHAPES + "*.txt")) {
      for (Path file : files) {
        lines.addAll(Files.readAllLines(file));
      }
    }
    return lines;
  }

  /** Pins the searches and the rules by which codecs derive their parameters from k and m. */
  static String otherShapes() {
    int[][] shapes = {{3, 2}, {4, 2}, {5, 3}, {8, 3}, {4, 4}, {8, 4}, {9, 4}, {4, 5}, {6, 6}};
    StringBuilder text = new StringBuilder("# shape, then SHA-256 of its parity cells together\n");
    for (var codec : Codecs.added()) {
      for (int[] shape : shapes) {
        Policy policy = new Policy(codec, shape[0], shape[1]);
        Planner planner;
        try {
          planner = policy.planner();
        } catch (IllegalArgumentException notAdmitted) {
          continue;
        }
        byte[][] parity = parity(planner, 512 * planner.code().subPackets() + 1, Kernels.java());
        text.append(policy.shape()).append(' ').append(sha256(parity)).append('\n');
      }
    }
    return text.toString();
  }

  private static byte[][] parity(Planner planner, int length, Kernel kernel) {
    int k = planner.code().dataBlocks();
    byte[][] cells = new byte[planner.code().blocks()][length];
    Arrays.setAll(cells, block -> block < k ? data(block, length) : cells[block]);
    if (!new CellCoder(planner, kernel)
        .compute(Stripes.wrap(cells), Subsets.range(k, cells.length), length)) {
      throw new IllegalStateException(planner.code() + " does not encode");
    }
    return Arrays.copyOfRange(cells, k, cells.length);
  }

  /** A data cell of the vectors, as docs/internals/format.md defines it. */
  static byte[] data(int block, int length) {
    byte[] cell = new byte[length];
    long state = block + 1L;
    for (int i = 0; i < length; i++) {
      state = state * 6364136223846793005L + 1442695040888963407L;
      cell[i] = (byte) (state >>> 56);
    }
    return cell;
  }

  static String sha256(byte[]... parts) {
    try {
      MessageDigest digest = MessageDigest.getInstance("SHA-256");
      Arrays.stream(parts).forEach(digest::update);
      return StringUtils.byteToHexString(digest.digest());
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError(e);
    }
  }
}
