package io.ecmend.trace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.code.Tables;
import io.ecmend.kernel.Kernel;
import io.ecmend.kernel.Kernels;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.Random;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RSRawEncoder;
import org.apache.hadoop.io.erasurecode.rawcoder.util.GF256;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TraceSchemeTest {
  private static final int GROUPS = 7;
  private static final int LENGTH = GROUPS * Traces.GROUP;

  private final Random random = new Random(1);

  @ParameterizedTest
  @CsvSource({"3, 2, 18", "6, 3, 34", "10, 4, 52"})
  void everyBlockThatHadoopEncodedIsRebuilt(int k, int m, int mostBits) throws IOException {
    byte[][] cells = new byte[k + m][LENGTH];
    Arrays.stream(cells).forEach(random::nextBytes);
    new RSRawEncoder(new ErasureCoderOptions(k, m))
        .encode(Arrays.copyOf(cells, k), Arrays.copyOfRange(cells, k, k + m));
    assertThat(TraceSchemes.of(k, m)).hasSize(k + m);
    for (TraceScheme scheme : TraceSchemes.of(k, m)) {
      assertThat(scheme.bits()).isLessThanOrEqualTo(mostBits);
      for (Kernel kernel : Kernels.available()) {
        ByteBuffer[] traces =
            scheme.helpers().stream()
                .map(helper -> make(kernel, scheme.tracesOf(helper), cells[helper]))
                .toArray(ByteBuffer[]::new);
        ByteBuffer rebuilt = ByteBuffer.allocate(LENGTH);
        assertThat(scheme.rebuild(kernel, traces, rebuilt, GROUPS))
            .isEqualTo(foldsOf(cells[scheme.lost()]));
        assertThat(rebuilt.array()).isEqualTo(cells[scheme.lost()]);

        ByteBuffer scratch = ByteBuffer.allocate(LENGTH);
        assertThat(scheme.isConsistent(kernel, traces, rebuilt, scratch, GROUPS)).isTrue();
        rebuilt.array()[random.nextInt(LENGTH)] ^= (byte) (1 + random.nextInt(255));
        assertThat(scheme.isConsistent(kernel, traces, rebuilt, scratch, GROUPS)).isFalse();
      }
    }
  }

  /** Releases exchange traces, so their packing never changes. */
  @Test
  void tracesArePackedAsDocumented() {
    byte[] stored = new byte[LENGTH];
    random.nextBytes(stored);
    for (int bits = 1; bits <= 8; bits++) {
      List<Integer> masks = random.ints(bits, 1, 256).boxed().toList();
      byte[] expected = new byte[LENGTH / 8 * bits];
      for (int at = 0; at < LENGTH; at++) {
        for (int trace = 0; trace < bits; trace++) {
          int bit = at % 512 / 64 * bits + trace;
          int parity = Integer.bitCount(stored[at] & masks.get(trace)) % 2;
          expected[(at / 512 * bits + bit / 8) * 64 + at % 64] |= (byte) (parity << (bit % 8));
        }
      }
      for (Kernel kernel : Kernels.available()) {
        assertThat(make(kernel, new Traces(masks), stored).array()).isEqualTo(expected);
      }
    }
  }

  @Test
  void foldsAreAsDocumentedAndShowAnyWrongCell() throws IOException {
    byte[][] cells = new byte[9][2 * Folds.PIECE + 512];
    Arrays.stream(cells).forEach(random::nextBytes);
    new RSRawEncoder(new ErasureCoderOptions(6, 3))
        .encode(Arrays.copyOf(cells, 6), Arrays.copyOfRange(cells, 6, 9));
    byte[][] folds = new byte[9][];
    Arrays.setAll(folds, block -> foldsOf(cells[block]));
    byte[] expected = new byte[3 * 64];
    for (int at = 0; at < cells[0].length; at++) {
      byte weight = GF256.gfBase()[at % Folds.PIECE / 64 % 255];
      expected[at / Folds.PIECE * 64 + at % 64] ^= GF256.gfMul(weight, cells[0][at]);
    }
    assertThat(folds[0]).isEqualTo(expected);
    assertThat(Folds.agree(6, folds)).isTrue();
    for (int trial = 0; trial < 90; trial++) {
      byte[] wrong = cells[trial % 9].clone();
      // One byte, or the same change in every byte of a piece, which a plain sum would miss.
      int from = trial % 2 == 0 ? random.nextInt(wrong.length) : 0;
      for (int at = from; at < (trial % 2 == 0 ? from + 1 : Folds.PIECE); at++) {
        wrong[at] ^= (byte) (1 + trial);
      }
      byte[][] others = folds.clone();
      others[trial % 9] = foldsOf(wrong);
      assertThat(Folds.agree(6, others)).isFalse();
    }
  }

  @ParameterizedTest
  @CsvSource({"3, 2", "6, 3", "10, 4"})
  void foldsSingleOutOneWrongHelperGivenThreeParities(int k, int m) throws IOException {
    byte[][] cells = new byte[k + m][512];
    Arrays.stream(cells).forEach(random::nextBytes);
    new RSRawEncoder(new ErasureCoderOptions(k, m))
        .encode(Arrays.copyOf(cells, k), Arrays.copyOfRange(cells, k, k + m));
    for (int lost = 0; lost < k + m; lost++) {
      for (int step = 1; step < k + m; step++) {
        byte[][] folds = Arrays.stream(cells).map(TraceSchemeTest::foldsOf).toArray(byte[][]::new);
        random.nextBytes(folds[lost]);
        assertThat(Folds.misfit(k, folds, lost)).as("all helpers are sound").isEmpty();
        int wrong = (lost + step) % (k + m);
        folds[wrong][7] ^= (byte) (1 + random.nextInt(255));
        assertThat(Folds.misfit(k, folds, lost))
            .isEqualTo(m > 2 ? OptionalInt.of(wrong) : OptionalInt.empty());
        folds[(lost + 1 + step % (k + m - 1)) % (k + m)][8] ^= 1;
        assertThat(Folds.misfit(k, folds, lost)).as("two are wrong").isEmpty();
      }
    }
  }

  @Test
  void aTableWithAnyWrongOrMissingMaskIsRefused() {
    List<int[]> good = Tables.read(TraceSchemes.class, 3, 2, 1).orElseThrow();
    for (int line = 0; line < good.size(); line++) {
      List<int[]> bad = new ArrayList<>(good);
      bad.set(line, Arrays.copyOf(good.get(line), good.get(line).length - 1));
      assertThatThrownBy(() -> TraceSchemes.parse(3, 2, bad)).hasMessageContaining("determine");
      bad.remove(line);
      assertThatThrownBy(() -> TraceSchemes.parse(3, 2, bad)).hasMessageContaining("lacks");
    }
    List<int[]> garbled = new ArrayList<>(good);
    garbled.set(0, new int[] {0, 1, 1, 2, 4, 8});
    assertThatThrownBy(() -> TraceSchemes.parse(3, 2, garbled)).hasMessageContaining("determine");
    garbled.set(0, new int[] {0, 0, 1, 2, 4, 8});
    assertThatThrownBy(() -> TraceSchemes.parse(3, 2, garbled)).hasMessageContaining("cannot help");
    assertThat(TraceSchemes.of(6, 4)).isEmpty();
  }

  @Test
  void shortStripesGoToWhicheverSendsLess() {
    TraceScheme scheme = TraceSchemes.of(6, 3).get(0);
    int full = 1 << 20;
    assertThat(scheme.pays(new int[] {full, full, full, full, full, 9, full, full, full})).isTrue();
    assertThat(scheme.pays(new int[] {full, 0, 0, 0, 0, 0, full, full, full})).isFalse();
    assertThat(scheme.pays(new int[] {0, 0, 0, 0, 0, 0, 0, 0, 0})).isFalse();
    int[] lostIsTiny = {full, full, full, full, full, 9, full, full, full};
    assertThat(TraceSchemes.of(6, 3).get(5).pays(lostIsTiny)).isFalse();
  }

  @Test
  void theSearchFindsWhatIsInTheJar() throws IOException {
    Path tables = Path.of("src/main/resources/io/ecmend/trace");
    assertThat(Files.readString(tables.resolve("alpha1-3-2.txt")))
        .contains(TraceSearch.linesFor(3, 2, 4));
    assertThat(Files.readString(tables.resolve("alpha1-10-4.txt")))
        .contains(TraceSearch.linesFor(10, 4, 13));
  }

  private static byte[] foldsOf(byte[] cell) {
    ByteBuffer unused = ByteBuffer.allocate(cell.length);
    return new Traces(List.of(1))
        .make(Kernels.fastest(), ByteBuffer.wrap(cell), unused, Traces.groups(cell.length));
  }

  private static ByteBuffer make(Kernel kernel, Traces traces, byte[] stored) {
    ByteBuffer made = ByteBuffer.allocate(traces.lengthFor(stored.length));
    traces.make(kernel, ByteBuffer.wrap(stored), made, GROUPS);
    return made;
  }
}
