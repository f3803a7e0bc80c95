package io.ecmend.hadoop.ranges;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.transfer.Pieces;
import io.ecmend.kernel.FileAdvice;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
class BatchedFileTest {
  private static final int MIB = 1 << 20;

  private final Volume volume =
      new Volume(DiskKind.HDD, Drives.NONE, DiskKindTest.settings(DiskSettings.BATCH_KEY, "16m"));
  private final List<List<Span>> batches = new ArrayList<>();

  private void note(List<Span> batch) {
    if (!batch.isEmpty()) {
      batches.add(batch);
    }
  }

  /** A quarter of each cell of a block of 256 MiB. */
  @ParameterizedTest
  @CsvSource({
    "16, 0, 16 16 16 16",
    "4, 0, 4 8 16 16 16 4",
    "16, 5, 8 8 8 8 8 8 8 8",
    "16, 100, 4 4 4 4 4 4 4 4 4 4 4 4 4 4 4 4"
  })
  void eachPieceIsAnnouncedInTimeAndInFewVisits(long first, int otherReaders, String sizes)
      throws IOException {
    for (int i = 0; i < otherReaders; i++) {
      volume.countReader(/* begins= */ true);
    }
    long before = volume.batch();
    Strides ranges = new Strides(List.of(new Span(0, MIB / 4)), MIB, 256);
    Extents extents = new Extents(ranges, volume.gap, 512, 256L * MIB);
    FileInputStream unread = new FileInputStream(new FileDescriptor());
    try (BatchedFile file =
        new BatchedFile(
            unread, extents, this::note, volume, first * MIB, /* dropsBehind= */ false)) {
      for (Pieces pieces = new Pieces(ranges, 512, 100 << 10, 256L * MIB); pieces.hasNext(); ) {
        Span piece = pieces.next();
        file.prepare(piece);
        assertThat(batches.stream().flatMap(List::stream)).contains(pieces.range());
      }
    }
    assertThat(batches.stream().flatMap(List::stream)).containsExactlyElementsOf(ranges);
    assertThat(batches).map(batch -> "" + batch.size() / 4).containsExactly(sizes.split(" "));
    assertThat(volume.batch()).isEqualTo(before);
  }

  @Test
  void whatLinuxMayHaveEvictedIsAskedForAgainInHadoopsSteps() throws IOException {
    Prefetch reminders =
        new Prefetch() {
          @Override
          public void announce(List<Span> spans) {}

          @Override
          public void remind(List<Span> spans) {
            note(spans);
          }
        };
    Strides ranges = new Strides(List.of(new Span(0, MIB)), 4 * MIB, 16);
    Extents extents = new Extents(ranges, volume.gap, 512, 64L * MIB);
    FileInputStream unread = new FileInputStream(new FileDescriptor());
    try (BatchedFile file =
        new BatchedFile(unread, extents, reminders, volume, 16L * MIB, /* dropsBehind= */ false)) {
      ranges.forEach(file::prepare);
    }
    assertThat(batches).hasSize(4);
    assertThat(batches.stream().flatMap(List::stream)).containsExactlyElementsOf(ranges);
  }

  @Test
  void theChecksumsOfAUsualBlockAreOneRead() {
    long length = 7 + 256L * MIB / 128;
    ChecksumWindows windows = new ChecksumWindows(this::note, length);
    for (long at = 0; at <= length; at += 4001) {
      windows.reach(at);
    }
    assertThat(batches).containsExactly(List.of(new Span(0, length)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"advice", "threads", "no memory", "no file"})
  void aPrefetchFillsThePageCacheOrDoesNoHarm(String way, @TempDir Path folder) throws Exception {
    assumeTrue(FileAdvice.isAvailable(), "no native library to empty the page cache with");
    byte[] bytes = new byte[24 * MIB + 777];
    new Random(1).nextBytes(bytes);
    Path path = folder.resolve("block");
    try (FileOutputStream out = new FileOutputStream(path.toFile())) {
      out.write(bytes);
      out.getFD().sync();
      FileAdvice.doneWith(out.getFD(), 0, 0);
    }
    Strides ranges = new Strides(List.of(new Span(1000, 1_400_000)), 2 * MIB, 12);
    int permits = volume.threads.availablePermits();
    Budget budget = new Budget(way.equals("no memory") ? 1 : 3 * ThreadedPrefetch.BUFFER);
    try (FileInputStream in = new FileInputStream(path.toFile());
        SparseFile file =
            new BatchedFile(
                in,
                new Extents(ranges, volume.gap, 512, bytes.length),
                way.equals("advice")
                    ? new AdvisedPrefetch(in.getFD())
                    : new ThreadedPrefetch(
                        way.equals("no file") ? folder.resolve("x") : path, budget, volume.threads),
                volume,
                16 * MIB,
                /* dropsBehind= */ true)) {
      Span last = ranges.span(11);
      assumeTrue(!isCached(in, last), "this file system keeps its files in memory");
      file.prepare(new Pieces(ranges, 512, 512 << 10, bytes.length).next());
      while (!way.startsWith("no ") && !isCached(in, last)) {
        Thread.sleep(5);
      }
      for (Pieces pieces = new Pieces(ranges, 512, 512 << 10, bytes.length); pieces.hasNext(); ) {
        Span piece = pieces.next();
        byte[] read = new byte[(int) piece.length()];
        file.prepare(piece);
        file.read(piece, read, 0);
        assertThat(read).isEqualTo(Arrays.copyOfRange(bytes, (int) piece.from(), (int) piece.to()));
      }
      assertThat(isCached(in, ranges.span(5))).as("kept behind").isFalse();
    }
    while (budget.used() > 0 || volume.threads.availablePermits() < permits) {
      Thread.sleep(5);
    }
    assertThat(budget.peak()).isLessThanOrEqualTo(budget.limit());
  }

  private static boolean isCached(FileInputStream file, Span span) throws IOException {
    return file.getChannel()
        .map(FileChannel.MapMode.READ_ONLY, span.from(), span.length())
        .isLoaded();
  }
}
