package io.ecmend.hadoop.fetch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.hadoop.fetch.MemoryHelpers.Asked;
import io.ecmend.hadoop.memory.BufferPool;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.test.GenericTestUtils;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The reader of a block group gives the right bytes under any tolerated loss. A dropped helper's
 * late answer lands in no buffer that is in use (HDFS-15240), an index that is listed twice counts
 * once (HDFS-17970), an interrupt ends every fetch (HDFS-17080), and a burst gives its memory back
 * (HADOOP-19341).
 */
@Timeout(60)
class GroupReaderTest {
  private static final Policy HASHTAG = policy("hashtag9", 6, 3);
  private static final int CELL = 18 * 1024;
  private static final Map<Policy, Integer> TOLERANCE = new HashMap<>();

  private final MemoryHelpers helpers = new MemoryHelpers(HASHTAG, CELL, 24 * CELL, new Random(1));

  static List<Policy> policies() {
    return Codecs.shipped();
  }

  private static Policy policy(String codec, int k, int m) {
    return new Policy(Codecs.find(codec).orElseThrow(), k, m);
  }

  /** Some lost blocks are unlisted; the others fail or prove corrupt somewhere along the way. */
  @Property(seed = "1", tries = 600)
  void anyRangeIsRightUnderAnyToleratedLoss(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    Policy policy = policies().get(random.nextInt(policies().size()));
    int cell = 1024 * (1 + random.nextInt(2 * policy.planner().code().subPackets()));
    int length = 1 + random.nextInt(cell * (random.nextBoolean() ? 2 : 3 * policy.dataBlocks()));
    MemoryHelpers source = new MemoryHelpers(policy, cell, length, random);
    source.chunk = random.nextBoolean() ? 512 : random.nextBoolean() ? 1024 : cell;
    source.socketsEndPatience = random.nextBoolean();
    int tolerance =
        TOLERANCE.computeIfAbsent(
            policy,
            p ->
                p.codec().isMds()
                    ? p.parityBlocks()
                    : Recoverability.tolerance(p.planner().code()));
    BitSet unlisted = new BitSet();
    Map<Integer, Integer> badFrom = new HashMap<>();
    for (int block : random.ints(tolerance, 0, source.blocks.length).toArray()) {
      unlisted.set(block, random.nextBoolean());
      badFrom.put(block, random.nextInt(1 + source.blocks[block].length));
    }
    source.fault =
        (replica, offset, target) -> {
          if (offset >= badFrom.getOrDefault(replica.index(), Integer.MAX_VALUE)) {
            target.duplicate().put((byte) 0x5a);
            throw offset % 2 == 0 ? new IOException("gone") : new ChecksumException("bad", offset);
          }
        };

    long lent = BufferPool.lentBytes();
    BlockGroup group = source.group(unlisted);
    try (GroupReader reader = source.reader(group)) {
      for (int index = 0; index < group.stripes(); index++) {
        long start = index * group.stripeSize();
        int size = (int) Math.min(group.stripeSize(), length - start);
        try (Stripe stripe = new Stripe(group, index)) {
          for (int read = 0; read < 3; read++) {
            int from = random.nextInt(size);
            int count =
                1 + random.nextInt(Math.min(size - from, random.nextBoolean() ? 700 : size));
            stripe.wantData(from, from + count);
            reader.expectToReadOnTo(random.nextBoolean() ? 0 : random.nextInt(2 * length));
            reader.read(stripe, random.nextInt(4));
            ByteBuffer got = ByteBuffer.allocate(count);
            while (got.hasRemaining()) {
              got.put(stripe.data(from + got.position(), from + count));
            }
            assertThat(got.flip())
                .isEqualTo(ByteBuffer.wrap(source.data, (int) start + from, count));
          }
        }
      }
      rebuild(source, reader, Subsets.of(badFrom.keySet().stream().mapToInt(i -> i).toArray()));
    }
    assertThat(source.openReaders).hasValue(0);
    assertThat(BufferPool.lentBytes()).isEqualTo(lent);
    assertThat(source.reported).allMatch(replica -> badFrom.containsKey(replica.index()));
  }

  @Test
  void wholeCellsOfAHelperAreOneRequestAndAdjoiningRangesMerge() throws IOException {
    MemoryHelpers less = new MemoryHelpers(policy("less4", 10, 4), 8192, 40 * 8192, new Random(1));
    rebuild(less, 0);
    assertThat(less.requests)
        .filteredOn(r -> r.block() == 1)
        .containsExactly(new Asked(1, 0, 4 * 8192));
    assertThat(less.requests).filteredOn(r -> r.block() == 5).hasSize(4);

    MemoryHelpers hashTag =
        new MemoryHelpers(policy("hashtag6", 6, 3), 6144, 24 * 6144, new Random(1));
    boolean crossesCells = false;
    for (int block = 0; block < 6; block++) {
      hashTag.requests.clear();
      rebuild(hashTag, block);
      assertThat(hashTag.requests.stream().mapToLong(Asked::length).sum()).isEqualTo(3 * 4 * 6144);
      crossesCells |=
          hashTag.requests.stream().anyMatch(r -> r.offset() % 6144 + r.length() > 6144);
    }
    assertThat(crossesCells).isTrue();
  }

  @Test
  void laterStripesAreRequestedOnceThePlanHasWorked() throws IOException {
    BlockGroup group = helpers.group(Subsets.of(0));
    try (Stripe first = new Stripe(group, 0);
        Stripe second = new Stripe(group, 1);
        GroupReader reader = helpers.reader(group)) {
      first.wantCells(Subsets.of(0));
      long fetched = reader.read(first, group.stripes()).fetchedBytes();
      assertThat(requested(helpers)).isEqualTo(fetched);
      second.wantCells(Subsets.of(0));
      reader.read(second, group.stripes());
      assertThat(requested(helpers)).isEqualTo(group.stripes() * fetched);
    }
  }

  private static long requested(MemoryHelpers source) {
    return source.requests.stream().mapToLong(Asked::length).sum();
  }

  @ParameterizedTest
  @MethodSource("policies")
  void chunksAsLargeAsCellsCostNoMoreThanReedSolomon(Policy policy) throws IOException {
    int cell = 1024 * policy.planner().code().subPackets();
    int k = policy.dataBlocks();
    MemoryHelpers source = new MemoryHelpers(policy, cell, 2 * k * cell, new Random(1));
    source.chunk = cell;
    for (int block = 0; block < source.blocks.length; block++) {
      source.requests.clear();
      rebuild(source, block);
      long chunks =
          source.requests.stream()
              .mapToLong(r -> (r.offset() + r.length() - 1) / cell - r.offset() / cell + 1)
              .sum();
      assertThat(chunks).as("for block %d", block).isLessThanOrEqualTo(2L * k);
    }
  }

  /** It is never silent for long, and no one stripe takes as long as the patience. */
  @Test
  void aHelperThatLagsALittleInEveryStripeIsGivenUp() throws IOException {
    MemoryHelpers source = new MemoryHelpers(HASHTAG, CELL, 600 * CELL, new Random(1));
    source.patienceMillis = 800;
    Set<Long> stripesServed = ConcurrentHashMap.newKeySet();
    source.fault =
        (replica, offset, target) -> {
          if (replica.index() == 1 && stripesServed.add(offset / CELL)) {
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(600));
          }
        };
    rebuild(source, 0);
    assertThat(stripesServed).hasSizeBetween(2, 20);
  }

  @Test
  void theLongestGroupHasAPositiveNumberOfStripes() {
    BlockGroup group = helpers.group(new BitSet());
    group.id().setNumBytes(Long.MAX_VALUE);
    assertThat(group.stripes()).isEqualTo(Long.MAX_VALUE / group.stripeSize() + 1);
  }

  @Test
  void absentDataIsNeverFetched() throws IOException {
    MemoryHelpers small = new MemoryHelpers(HASHTAG, CELL, CELL + 10, new Random(1));
    rebuild(small, 0);
    assertThat(small.requests).extracting(Asked::block).isSubsetOf(1, 6, 7, 8);
  }

  @Test
  void aLateAnswerLandsInNoBufferThatIsInUse() throws Exception {
    CountDownLatch answer = new CountDownLatch(1);
    CountDownLatch answered = new CountDownLatch(1);
    AtomicBoolean first = new AtomicBoolean(true);
    helpers.patienceMillis = 300;
    helpers.fault =
        (replica, offset, target) -> {
          if (replica.index() == 1 && first.getAndSet(false)) {
            Uninterruptibles.awaitUninterruptibly(answer);
            while (target.hasRemaining()) {
              target.put((byte) 0x77);
            }
            answered.countDown();
            throw new IOException("too late");
          }
        };
    long lent = BufferPool.lentBytes();
    rebuild(helpers, 0);
    assertThat(BufferPool.lentBytes()).as("held back for the late read").isGreaterThan(lent);

    List<ByteBuffer> others = new ArrayList<>();
    for (int size = 4096; size <= 2 * CELL; size *= 2) {
      for (int i = 0; i < 100; i++) {
        others.add(BufferPool.take(size).put(0, new byte[size]));
      }
    }
    answer.countDown();
    answered.await();
    assertThat(others).allMatch(buffer -> buffer.equals(ByteBuffer.allocate(buffer.limit())));
    others.forEach(BufferPool::give);
    GenericTestUtils.waitFor(() -> BufferPool.lentBytes() == lent, 5, 30_000);
    assertThat(helpers.openReaders).hasValue(0);
    rebuild(helpers, 0);
  }

  @Test
  void aSlowHelperIsAwaitedIfNoneCanStandIn() throws IOException {
    helpers.patienceMillis = 20;
    AtomicBoolean first = new AtomicBoolean(true);
    helpers.fault =
        (replica, offset, target) -> {
          if (replica.index() == 4 && first.getAndSet(false)) {
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(200));
            if (Thread.currentThread().isInterrupted()) {
              helpers.fault = (r, o, t) -> assertThat(r.index()).as("given up").isNotEqualTo(4);
            }
          }
        };
    rebuild(helpers, 0, 1, 2);
    assertThat(first).isFalse();
  }

  @Test
  void moreBadBlocksThanParitiesAreSurvivedIfNoStripeHasTooMany() throws IOException {
    helpers.fault =
        (replica, offset, target) -> {
          if (replica.index() / 2 == offset / CELL) {
            throw new ChecksumException("bad", offset);
          }
        };
    try (GroupReader reader = helpers.reader(helpers.group(new BitSet()))) {
      rebuild(helpers, reader, Subsets.range(0, 6));
    }
    assertThat(helpers.reported).extracting(Replica::index).contains(0, 1, 2, 3);
  }

  @Test
  void anIndexListedTwiceCountsOnceAndItsSecondCopyStandsIn() throws IOException {
    helpers.fault =
        (replica, offset, target) -> {
          if (replica.node().getXferPort() == 0) {
            throw new IOException("gone");
          }
        };
    try (GroupReader reader = helpers.reader(helpers.groupOf(1, 1, 2, 3, 4, 5, 6))) {
      rebuild(helpers, reader, Subsets.of(0));
    }
    try (GroupReader reader = helpers.reader(helpers.groupOf(1, 1, 2, 2, 3, 4, 5))) {
      assertThatThrownBy(() -> rebuild(helpers, reader, Subsets.of(0)))
          .isInstanceOf(UnrecoverableException.class)
          .hasMessageContaining("blocks {0, 6, 7, 8} lost");
    }
  }

  @Test
  void anInterruptEndsEveryFetch() throws Exception {
    Thread caller = Thread.currentThread();
    helpers.fault =
        (replica, offset, target) -> {
          if (replica.index() == 1) {
            caller.interrupt();
          }
          try {
            new CountDownLatch(1).await();
          } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException();
          }
        };
    long lent = BufferPool.lentBytes();
    assertThatThrownBy(() -> rebuild(helpers, 0)).isInstanceOf(InterruptedIOException.class);
    assertThat(Thread.interrupted()).isTrue();
    GenericTestUtils.waitFor(
        () -> helpers.openReaders.get() == 0 && BufferPool.lentBytes() == lent, 5, 30_000);
  }

  @ParameterizedTest
  @MethodSource("policies")
  void validationCatchesAnyWrongByteOfADecodedCell(Policy policy) throws IOException {
    Random random = new Random(1);
    int cell = 1024 * (policy.planner().code().subPackets() / 2 + 1);
    MemoryHelpers source = new MemoryHelpers(policy, cell, policy.dataBlocks() * cell, random);
    for (int[] lost : new int[][] {{1}, {0, policy.dataBlocks() + 1}}) {
      BlockGroup group = source.group(Subsets.of(lost));
      try (Stripe stripe = new Stripe(group, 0);
          GroupReader reader = source.reader(group)) {
        stripe.wantCells(Subsets.of(lost));
        reader.read(stripe, 0);
        assertThat(reader.isConsistent(stripe)).isTrue();
        for (int block : lost) {
          for (int chunk = 0; chunk < cell; chunk += 512) {
            ByteBuffer decoded = stripe.cell(block);
            int at = chunk + (chunk % 1024 == 0 ? random.nextInt(512) : 511);
            decoded.put(at, (byte) ~decoded.get(at));
            assertThat(reader.isConsistent(stripe)).as("byte %d of block %d", at, block).isFalse();
            decoded.put(at, (byte) ~decoded.get(at));
          }
        }
      }
    }
  }

  @Test
  void aBurstLeavesBoundedMemoryBehind() {
    var direct =
        ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
            .filter(pool -> pool.getName().equals("direct"))
            .findFirst()
            .orElseThrow();
    long before = direct.getMemoryUsed();
    List<ByteBuffer> burst = new ArrayList<>();
    for (int i = 0; i < 200; i++) {
      burst.add(BufferPool.take(1 << 20));
    }
    burst.forEach(BufferPool::give);
    assertThat(direct.getMemoryUsed() - before).isLessThanOrEqualTo(BufferPool.MAX_IDLE_BYTES);
  }

  private static void rebuild(MemoryHelpers source, int... lost) throws IOException {
    try (GroupReader reader = source.reader(source.group(Subsets.of(lost)))) {
      rebuild(source, reader, Subsets.of(lost));
    }
  }

  /** Reads these blocks whole, and compares them with the originals. */
  private static void rebuild(MemoryHelpers source, GroupReader reader, BitSet blocks)
      throws IOException {
    BlockGroup group = reader.group();
    for (int index = 0; index < group.stripes(); index++) {
      try (Stripe stripe = new Stripe(group, index)) {
        stripe.wantCells(blocks);
        reader.read(stripe, group.stripes());
        for (int block : blocks.stream().toArray()) {
          int length = group.cellLength(index, block);
          assertThat(stripe.cell(block))
              .isEqualTo(ByteBuffer.wrap(source.blocks[block], index * group.cellSize(), length));
        }
      }
    }
  }
}
