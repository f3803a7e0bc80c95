package io.ecmend.hadoop.datanode;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * Stands in for Hadoop's repair pool to see each task. It has no thread of its own: every task,
 * replaced or not, runs in Hadoop's pool, so the thread count stays as configured. A repair of ours
 * waits for its memory before it enters that pool, and so keeps no thread from Hadoop's.
 */
final class DivertingPool extends ThreadPoolExecutor {
  private final ThreadPoolExecutor stock;
  private final Function<Runnable, Optional<RepairTask>> divert;

  DivertingPool(ThreadPoolExecutor stock, Function<Runnable, Optional<RepairTask>> divert) {
    super(0, 1, 0, TimeUnit.SECONDS, new SynchronousQueue<>());
    this.stock = stock;
    this.divert = divert;
  }

  @Override
  public Future<?> submit(Runnable task) {
    Optional<RepairTask> ours = divert.apply(task);
    return ours.isPresent() ? ours.get().runIn(stock) : stock.submit(task);
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // A repair logs its own failure.
  public void execute(Runnable task) {
    submit(task);
  }

  @Override
  public void shutdown() {
    super.shutdown();
    stock.shutdown();
  }

  @Override
  public List<Runnable> shutdownNow() {
    super.shutdown();
    return stock.shutdownNow();
  }
}
