package io.ecmend.hadoop.ranges;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.memory.BufferPool;
import io.ecmend.hadoop.transfer.Pieces;
import io.ecmend.kernel.FileAdvice;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SparseFileTest {
  private static final int LENGTH = (3 << 20) + 777;

  private static Strides randomRanges(Random random) {
    int times = 1 + random.nextInt(6);
    int stride = LENGTH / times;
    int[] cuts = random.ints(1 + random.nextInt(40), 0, stride).distinct().sorted().toArray();
    List<Span> spans = new ArrayList<>();
    for (int i = 0; i < cuts.length; i += 2) {
      spans.add(new Span(cuts[i], i + 1 < cuts.length ? cuts[i + 1] : stride));
    }
    return new Strides(spans, stride, times);
  }

  @Property(seed = "1")
  void extentsHoldTheChunksAndOnlyTheShortGaps(@ForAll long seed) {
    Random random = new Random(seed);
    Strides ranges = randomRanges(random);
    int gap = random.nextBoolean() ? 0 : random.nextInt(100_000);
    BitSet chunks = new BitSet();
    for (Span range : ranges) {
      chunks.set(
          (int) range.from() / 512 * 512, Math.min(LENGTH, ((int) range.to() + 511) / 512 * 512));
    }
    BitSet read = new BitSet();
    Extents extents = new Extents(ranges, gap, 512, LENGTH);
    int count = 0;
    for (Span extent; (extent = extents.next()) != null; count++) {
      assertThat(extent.from()).isGreaterThanOrEqualTo(read.length());
      assertThat(extent.length()).isBetween(1L, (long) Extents.LONGEST);
      read.set((int) extent.from(), (int) extent.to());
    }
    int longGaps = 0;
    for (int from = chunks.nextClearBit(chunks.nextSetBit(0)); from < chunks.length(); ) {
      int to = chunks.nextSetBit(from);
      if (to - from >= gap) {
        assertThat(read.get(from, to).isEmpty()).isTrue();
        longGaps++;
      }
      from = chunks.nextClearBit(to);
    }
    assertThat(count).isLessThanOrEqualTo(1 + longGaps + LENGTH / Extents.LONGEST);
    chunks.andNot(read);
    assertThat(chunks.isEmpty()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"advised", "direct", "cached", "refused", "cramped"})
  void everyWayGivesTheFilesBytes(String way, @TempDir Path folder) throws IOException {
    assumeTrue(FileAdvice.isAvailable(), "no native library to empty the page cache with");
    Random random = new Random(1);
    byte[] bytes = new byte[LENGTH];
    random.nextBytes(bytes);
    String path = folder.resolve("block").toString();
    try (FileOutputStream out = new FileOutputStream(path)) {
      out.write(bytes);
      out.getFD().sync();
    }
    Budget budget = new Budget(Extents.LONGEST - (way.equals("cramped") ? 1 : 0));
    long lent = BufferPool.lentBytes();
    for (int round = 0; round < 10; round++) {
      Strides ranges = randomRanges(random);
      Extents extents = new Extents(ranges, 50_000, 512, LENGTH);
      try (FileInputStream in = new FileInputStream(path);
          SparseFile file =
              way.equals("advised")
                  ? new AdvisedFile(in, extents, /* dropsBehind= */ true)
                  : new DirectFile(
                      in, way.equals("refused") ? path + ".not" : path, extents, budget)) {
        if (!way.equals("cached")) {
          FileAdvice.doneWith(in.getFD(), 0, 0);
        }
        for (Pieces pieces = new Pieces(ranges, 512, 512 << 10, LENGTH); pieces.hasNext(); ) {
          Span piece = pieces.next();
          assertThat(file.prepare(piece) || way.equals("direct")).as("by the page cache").isTrue();
          byte[] read = new byte[(int) piece.length()];
          file.read(piece, read, 0);
          assertThat(read)
              .isEqualTo(Arrays.copyOfRange(bytes, (int) piece.from(), (int) piece.to()));
        }
      }
    }
    assertThat(BufferPool.lentBytes()).isEqualTo(lent);
    assertThat(budget.used()).isZero();
  }
}
