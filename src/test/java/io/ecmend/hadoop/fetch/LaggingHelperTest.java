package io.ecmend.hadoop.fetch;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.code.Subsets;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.BitSet;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Who is given up and who is not, with a time-out that never comes unless a test sets one. */
@Timeout(60)
class LaggingHelperTest {
  private static final Policy CLAY = new Policy(Codecs.find("clay27").orElseThrow(), 6, 3);
  private static final int CELL = 108 << 10;
  private static final int STRIPES = 40;

  private final MemoryHelpers helpers =
      new MemoryHelpers(CLAY, CELL, STRIPES * 6 * CELL, new Random(1));
  private final History history = History.ofTask();
  private final Set<Long> servedByOne = ConcurrentHashMap.newKeySet();

  @BeforeEach
  void giveUpSoon() {
    helpers.lagMillis = 300;
  }

  private static void sleep(long millis) {
    Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(millis));
  }

  @Test
  void smallLagsAddUp() throws IOException {
    helpers.fault =
        (replica, offset, target) -> {
          if (replica.index() == 1 && servedByOne.add(offset / CELL)) {
            sleep(100);
          }
        };
    rebuildFirstBlock(STRIPES);
    assertThat(servedByOne).hasSizeBetween(3, STRIPES / 2);
  }

  @Test
  void aHelperThatIsTwiceAsSlowIsKept() throws IOException {
    helpers.fault = (replica, offset, target) -> sleep(replica.index() == 1 ? 40 : 20);
    assertThat(rebuildFirstBlock(2)).isLessThan(2 * 3 * CELL);
    assertThat(history.isSlow(helpers.group(new BitSet()).replicas().get(1))).isFalse();
  }

  /** On a slow link the few bytes of one cell say nothing of how long a whole one should take. */
  @Test
  void aLargeFetchIsNotJudgedBesideATinyOne() throws IOException {
    helpers.fault = (replica, offset, target) -> sleep(replica.index() == 0 ? 15 : 0);
    BlockGroup group = helpers.group(new BitSet());
    try (Stripe stripe = new Stripe(group, 0);
        GroupReader reader = helpers.reader(group)) {
      stripe.wantData(0, CELL + 10);
      assertThat(reader.read(stripe, 0).decoded()).isFalse();
    }
  }

  @Test
  void aLoneHelperThatTricklesCostsOneTimeOut() throws IOException {
    helpers.socketsEndPatience = true;
    helpers.patienceMillis = 300;
    AtomicInteger pieces = new AtomicInteger();
    BlockGroup group = helpers.group(new BitSet());
    try (GroupReader reader = new GroupReader(helpers.engine, group, helpers, history)) {
      read(reader, Subsets.range(0, 6), 0);
      helpers.fault =
          (replica, offset, target) -> {
            if (replica.index() == 0 && pieces.incrementAndGet() > 0) {
              sleep(200);
            }
          };
      read(reader, Subsets.of(0), 1);
    }
    assertThat(pieces).hasValueBetween(2, 20);
    assertThat(history.slowNodes.hasTimedOut(group.replicas().get(0).node())).isTrue();
  }

  @Test
  void aLongRepairGoesBackToTheCheapPlanAfterAHiccup() throws Exception {
    CountDownLatch recovery = new CountDownLatch(1);
    helpers.fault =
        (replica, offset, target) -> {
          if (replica.index() == 1) {
            Uninterruptibles.awaitUninterruptibly(recovery);
          }
        };
    BlockGroup group = helpers.group(Subsets.of(0));
    try (GroupReader reader = new GroupReader(helpers.engine, group, helpers, history)) {
      assertThat(read(reader, Subsets.of(0), 0)).isGreaterThan(4 * CELL);
      recovery.countDown();
      for (int stripe = 1; read(reader, Subsets.of(0), stripe) > 3 * CELL; stripe++) {
        assertThat(stripe).isLessThan(STRIPES - 1);
        sleep(250);
      }
    }
  }

  private long rebuildFirstBlock(int stripes) throws IOException {
    long fetched = 0;
    try (GroupReader reader =
        new GroupReader(helpers.engine, helpers.group(Subsets.of(0)), helpers, history)) {
      for (int index = 0; index < stripes; index++) {
        fetched += read(reader, Subsets.of(0), index);
      }
    }
    return fetched;
  }

  /** Compares the cells with the originals, and returns the bytes that were fetched. */
  private long read(GroupReader reader, BitSet blocks, int index) throws IOException {
    try (Stripe stripe = new Stripe(reader.group(), index)) {
      stripe.wantCells(blocks);
      long fetched = reader.read(stripe, STRIPES).fetchedBytes();
      for (int block : blocks.stream().toArray()) {
        assertThat(stripe.cell(block))
            .isEqualTo(ByteBuffer.wrap(helpers.blocks[block], index * CELL, CELL));
      }
      return fetched;
    }
  }
}
