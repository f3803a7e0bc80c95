package io.ecmend.hadoop.datanode;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;

/** Keeps a {@link DrainCaller} running for each of a DataNode's nameservices, which may change. */
final class DrainCallers implements Runnable {
  private static final long WATCH_SECONDS = 10;

  private final Workshop shop;
  private final NameNodeLinks links;
  private final Map<Object, DrainCaller> callers = new ConcurrentHashMap<>();
  private final CountDownLatch stopped = new CountDownLatch(1);

  /** Throws if this Hadoop's classes are not as expected. */
  DrainCallers(Workshop shop) throws ReflectiveOperationException {
    this.shop = shop;
    links = new NameNodeLinks(shop.dataNode());
  }

  @Override
  public void run() {
    try {
      do {
        try {
          follow(links.pools());
        } catch (RuntimeException | LinkageError | OutOfMemoryError e) {
          LoggerFactory.getLogger(DrainCallers.class).warn("Failed to start serving drains", e);
        }
      } while (!stopped.await(WATCH_SECONDS, TimeUnit.SECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      callers.values().forEach(DrainCaller::stop);
    }
  }

  /** Clears the way for a repair. */
  void giveWay() {
    callers.values().forEach(DrainCaller::callOffAll);
  }

  void stop() {
    stopped.countDown();
    callers.values().forEach(DrainCaller::stop);
  }

  private void follow(List<?> pools) {
    callers.forEach(
        (pool, caller) -> {
          if (!pools.contains(pool)) {
            caller.stop();
            callers.remove(pool);
          }
        });
    for (Object pool : pools) {
      if (!callers.containsKey(pool)) {
        DrainCaller caller = new DrainCaller(shop, links, pool, this::running);
        start(caller, "ecmend-drain-caller");
        callers.put(pool, caller);
      }
    }
  }

  private int running() {
    return callers.values().stream().mapToInt(DrainCaller::running).sum();
  }

  static void start(Runnable loop, String name) {
    Thread thread = new Thread(loop, name);
    thread.setDaemon(true);
    thread.start();
  }
}
