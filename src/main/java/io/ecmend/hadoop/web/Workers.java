package io.ecmend.hadoop.web;

import java.util.concurrent.Executor;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.ThreadFactoryBuilder;

/** The threads that wait for HDFS in place of Netty's few, which every connection shares. */
final class Workers {
  /** For all DataNodes of the process. Only a read that is waiting holds one. */
  static final Executor POOL = pool(512);

  private Workers() {}

  /** Takes an idle thread, else starts one, and queues only when all that it may have are busy. */
  private static Executor pool(int threads) {
    HandOver queue = new HandOver();
    return new ThreadPoolExecutor(
        1,
        threads,
        1,
        TimeUnit.MINUTES,
        queue,
        new ThreadFactoryBuilder().setDaemon(true).setNameFormat("ecmend-webhdfs-%d").build(),
        (task, full) -> queue.put(task));
  }

  private static final class HandOver extends LinkedTransferQueue<Runnable> {
    private static final long serialVersionUID = 1;

    @Override
    public boolean offer(Runnable task) {
      return tryTransfer(task);
    }
  }
}
