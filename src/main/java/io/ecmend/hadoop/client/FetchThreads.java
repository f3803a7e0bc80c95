package io.ecmend.hadoop.client;

import java.util.concurrent.Executor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;

/**
 * Hadoop's pool for striped reads, with threads of ours behind it. When that pool is full it runs a
 * task in the caller's thread, which could then not give up on a silent helper.
 */
record FetchThreads(Executor hadoops) implements Executor {
  private static final int MOST_SPARE_THREADS = 128;

  private static final Executor SPARE =
      new ThreadPoolExecutor(
          0,
          MOST_SPARE_THREADS,
          10,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-fetch-spare-%d").build(),
          new ThreadPoolExecutor.CallerRunsPolicy());

  @Override
  public void execute(Runnable task) {
    Thread caller = Thread.currentThread();
    hadoops.execute(
        () -> {
          if (Thread.currentThread().equals(caller)) {
            SPARE.execute(task);
          } else {
            task.run();
          }
        });
  }
}
