package io.ecmend.format;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.kernel.Kernel;
import io.ecmend.kernel.Kernels;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RSRawEncoder;
import org.apache.hadoop.io.erasurecode.rawcoder.util.GF256;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The stored bytes never change. If a test here fails, mend the code and leave the files alone. */
class FormatTest {
  static List<Policy> policies() {
    return Codecs.shipped();
  }

  @ParameterizedTest
  @MethodSource("policies")
  @Tag("each-java")
  void everyKernelGivesTheGoldenParity(Policy policy) {
    for (Kernel kernel : Kernels.available()) {
      assertThat(FormatData.vectorFile(policy))
          .as(kernel.name())
          .hasContent(FormatData.vectors(policy, kernel));
    }
  }

  @Test
  void theSearchesStillGiveTheTables() {
    assertThat(FormatData.tables())
        .hasSize(15)
        .allSatisfy((file, table) -> assertThat(file).hasContent(table));
  }

  /** A later release may admit more shapes, but not change or drop one. */
  @Test
  void shapesWithoutATableKeepTheirParity() throws IOException {
    assertThat(FormatData.otherShapes().lines()).containsAll(FormatData.pinnedShapes());
  }

  /** Follows the docs with nothing but the table and Hadoop's own Reed-Solomon. */
  @ParameterizedTest
  @CsvSource({"6, 3, 9", "6, 3, 6", "10, 4, 2", "10, 4, 64", "12, 4, 16"})
  void theDocumentedHashTagFormatGivesTheGoldenParity(int k, int m, int alpha) throws IOException {
    Path table =
        Path.of(
            "src/main/resources/io/ecmend/code/hashtag/alpha%d-%d-%d.txt".formatted(alpha, k, m));
    Path golden = FormatData.VECTORS.resolve("HASHTAG%d-%d-%d.txt".formatted(alpha, k, m));
    for (String[] vector : words(golden)) {
      int length = Integer.parseInt(vector[0]);
      byte[][] data = new byte[k][];
      Arrays.setAll(data, block -> FormatData.data(block, length));
      byte[][] parity = new byte[m][length];
      new RSRawEncoder(new ErasureCoderOptions(k, m)).encode(data, parity);
      int size = length / (512 * alpha) * 512;
      for (String[] line : words(table)) {
        int[] n = Arrays.stream(line).mapToInt(Integer::parseInt).toArray();
        for (int i = 0; i < size; i++) {
          parity[n[2]][n[3] * size + i] ^= GF256.gfMul((byte) n[4], data[n[0]][n[1] * size + i]);
        }
      }
      assertThat(Arrays.stream(parity).map(FormatData::sha256))
          .containsExactly(Arrays.copyOfRange(vector, 1, vector.length));
    }
  }

  private static List<String[]> words(Path file) throws IOException {
    return Files.readAllLines(file).stream()
        .filter(line -> !line.startsWith("#"))
        .map(line -> line.split(" "))
        .toList();
  }
}
