package io.ecmend.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Memory follows neither the length of a run nor the number of threads. */
class ScratchTest {
  private static final int LENGTH = 4 << 20;

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aLongRunAllocatesLessThanAnObjectForEachTile(boolean direct) {
    Random random = new Random(3);
    Schedule schedule =
        new Schedule(
            3,
            1,
            1,
            List.of(RandomSchedules.row(random, 3, 0, 1), RandomSchedules.row(random, 2, 3, 0)));
    ByteBuffer[] buffers = new ByteBuffer[3];
    Arrays.setAll(
        buffers, i -> direct ? ByteBuffer.allocateDirect(LENGTH) : ByteBuffer.allocate(LENGTH));
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    for (Kernel kernel : Kernels.available()) {
      long least = Long.MAX_VALUE;
      for (int run = 0; run < 3; run++) {
        long before = threads.getCurrentThreadAllocatedBytes();
        kernel.run(schedule, buffers, new int[3], 0, LENGTH);
        least = Math.min(least, threads.getCurrentThreadAllocatedBytes() - before);
      }
      assertThat(least).as(kernel.name()).isLessThan(2048);
    }
  }

  @Test
  @Timeout(60)
  void aBorrowerBeyondTheLimitWaitsForAnItem() throws InterruptedException {
    Pool<Object> pool =
        new Pool<>() {
          @Override
          Object create() {
            return new Object();
          }
        };
    List<Object> items = new ArrayList<>();
    for (int i = 0; i < Pool.MAX_ITEMS; i++) {
      items.add(pool.take());
    }
    Object[] borrowed = new Object[1];
    Thread late = new Thread(() -> borrowed[0] = pool.take());
    late.start();
    while (late.isAlive() && late.getState() != Thread.State.WAITING) {
      late.join(1);
    }
    pool.giveBack(items.get(0));
    late.join();
    assertThat(borrowed[0]).isSameAs(items.get(0));
  }

  @Test
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aFailedAllocationUsesUpNoPlaceInThePool() {
    Pool<Object> pool =
        new Pool<>() {
          @Override
          Object create() {
            throw new OutOfMemoryError("no room");
          }
        };
    for (int i = 0; i <= Pool.MAX_ITEMS; i++) {
      assertThatThrownBy(pool::take).hasMessage("no room");
    }
  }
}
