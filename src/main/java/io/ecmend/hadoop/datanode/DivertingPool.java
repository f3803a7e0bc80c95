package io.ecmend.hadoop.datanode;

import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;

/**
 * Stands in for Hadoop's repair pool to see each task. It has no thread of its own: every task,
 * replaced or not, runs in Hadoop's pool, so the thread count and the queue stay as configured.
 */
final class DivertingPool extends ThreadPoolExecutor {
  private final ThreadPoolExecutor stock;
  private final UnaryOperator<Runnable> divert;

  DivertingPool(ThreadPoolExecutor stock, UnaryOperator<Runnable> divert) {
    super(0, 1, 0, TimeUnit.SECONDS, new SynchronousQueue<>());
    this.stock = stock;
    this.divert = divert;
  }

  @Override
  public Future<?> submit(Runnable task) {
    return stock.submit(divert.apply(task));
  }

  @Override
  public void execute(Runnable task) {
    stock.execute(divert.apply(task));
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
