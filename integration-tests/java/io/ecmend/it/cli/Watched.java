package io.ecmend.it.cli;

import io.ecmend.cli.Run;
import io.ecmend.it.Cluster;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider;
import org.apache.hadoop.hdfs.server.namenode.ha.HAProxyFactory;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;

/** Runs a command, and shows a test each of its calls to the NameNode before it is made. */
public final class Watched<T> extends ConfiguredFailoverProxyProvider<T> {
  /** Called from any of the command's threads, one call at a time. */
  interface Step {
    /** May throw, and the call is then not made. */
    void before(String call, List<Object> arguments) throws Exception;
  }

  /** What a step throws for every call from some moment on, as if the process had died. */
  static final class Killed extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  private static final Map<String, Step> STEPS = new ConcurrentHashMap<>();
  private static final AtomicInteger RUNS = new AtomicInteger();

  private final Step step;

  public Watched(Configuration conf, URI uri, Class<T> protocol, HAProxyFactory<T> factory) {
    super(conf, uri, protocol, factory);
    step = STEPS.get(uri.getHost());
  }

  static Run ecmend(Cluster cluster, Step step, Object... words) {
    String name = "watched" + RUNS.incrementAndGet();
    STEPS.put(name, step);
    Stream<Object> settings =
        Stream.of(
            "-fs",
            "hdfs://" + name,
            "-Ddfs.nameservices=" + name,
            "-Ddfs.ha.namenodes." + name + "=one",
            "-Ddfs.namenode.rpc-address." + name + ".one=" + cluster.fs.getUri().getAuthority(),
            "-Ddfs.client.failover.proxy.provider." + name + "=" + Watched.class.getName(),
            "-Ddfs.client.failover.max.attempts=0",
            "-Ddfs.client.retry.max.attempts=0",
            "-Ddfs.client.retry.window.base=20",
            "-Ddfs.client.block.write.locateFollowingBlock.initial.delay.ms=40",
            "-Ddfs.client.block.write.locateFollowingBlock.retries=9");
    try {
      return Run.of(
          Stream.concat(settings, Stream.of(words)).map(Object::toString).toArray(String[]::new));
    } finally {
      STEPS.remove(name);
    }
  }

  /** Whether this call puts a copy in its original's place. */
  static boolean isSwap(String call, List<Object> arguments) {
    return call.equals("rename2")
        && arguments.get(1).toString().matches("/\\.reserved/\\.inodes/\\d+");
  }

  /** Does something once, before the first call of this name. */
  static Step once(String name, AtomicBoolean done, Cluster.Work work) {
    return (call, arguments) -> {
      if (call.equals(name) && !done.getAndSet(true)) {
        work.run();
      }
    };
  }

  /** A swap that takes too long is interrupted, which must not hit the test's own work. */
  private void show(String call, List<Object> arguments) throws Throwable {
    FutureTask<Void> turn =
        new FutureTask<>(
            () -> {
              synchronized (step) {
                step.before(call, arguments);
              }
              return null;
            });
    if (isSwap(call, arguments)) {
      new Thread(turn).start();
    } else {
      turn.run();
    }
    try {
      Uninterruptibles.getUninterruptibly(turn);
    } catch (ExecutionException e) {
      throw e.getCause();
    }
  }

  @Override
  public synchronized ProxyInfo<T> getProxy() {
    ProxyInfo<T> real = super.getProxy();
    InvocationHandler handler =
        (proxy, method, arguments) -> {
          if (!method.getName().equals("renewLease")
              && method.getDeclaringClass() != Object.class) {
            show(method.getName(), arguments == null ? List.of() : Arrays.asList(arguments));
          }
          try {
            return method.invoke(real.proxy, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    Object watched =
        Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] {xface}, handler);
    return new ProxyInfo<>(xface.cast(watched), real.proxyInfo);
  }
}
