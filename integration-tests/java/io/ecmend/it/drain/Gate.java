package io.ecmend.it.drain;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** Holds each of a drain's rebuilds after its first stripe, with a replica half written. */
final class Gate implements AutoCloseable {
  private final CountDownLatch open = new CountDownLatch(1);
  private final AtomicInteger held = new AtomicInteger();
  private final AtomicInteger calledOff = new AtomicInteger();
  private final ThreadLocal<Boolean> begun = ThreadLocal.withInitial(() -> false);
  private final Faults faults = Faults.inject();

  Gate() {
    faults.beforeStripe = this::pass;
  }

  /** Repairs run in Hadoop's own threads. */
  static boolean isInDrain() {
    return !Thread.currentThread().getName().startsWith("StripedBlockReconstruction");
  }

  private void pass() throws InterruptedException {
    boolean second = begun.get();
    begun.set(!second);
    if (second && isInDrain()) {
      held.incrementAndGet();
      try {
        open.await();
      } catch (InterruptedException e) {
        calledOff.incrementAndGet();
        throw e;
      } finally {
        held.decrementAndGet();
      }
    }
  }

  int held() {
    return held.get();
  }

  int calledOff() {
    return calledOff.get();
  }

  void awaitHeld(int rebuilds) throws Exception {
    Cluster.await(rebuilds + " rebuilds", () -> held() >= rebuilds);
  }

  void open() {
    open.countDown();
  }

  @Override
  public void close() {
    open();
    faults.close();
  }
}
