package io.ecmend.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.lang3.ThreadUtils;

/**
 * What this JVM holds once it is idle.
 *
 * @param threads all but the idle workers of pools that let them go after a minute
 */
record Footprint(long threads, long sockets, long directMib, long heapMib) {
  private static final Pattern POOLED =
      Pattern.compile(
          "ecmend-fetch.*|ecmend-webhdfs.*|StripedBlockReconstruction.*|StripedRead.*|Async disk worker.*"
              + "|BlockTransfer.*|DataTransfer.*");

  static Footprint of() throws Exception {
    Cluster.awaitNoThread("DataXceiver for");
    // The client's cache closes its connections within two of its three-second periods.
    Thread.sleep(6500);
    System.gc();
    Thread.sleep(200);
    long threads =
        ThreadUtils.getAllThreads().stream()
            .filter(t -> !POOLED.matcher(t.getName()).matches() || !isIdleWorker(t))
            .count();
    long direct =
        ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
            .filter(pool -> pool.getName().equals("direct"))
            .mapToLong(BufferPoolMXBean::getMemoryUsed)
            .sum();
    long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    return new Footprint(threads, openSockets(), direct >> 20, heap >> 20);
  }

  private static boolean isIdleWorker(Thread thread) {
    StackTraceElement[] stack = thread.getStackTrace();
    return stack.length == 0 || Stream.of(stack).anyMatch(f -> f.getMethodName().equals("getTask"));
  }

  /** Zero where there is no {@code /proc}. */
  private static long openSockets() throws IOException {
    Path descriptors = Path.of("/proc/self/fd");
    if (!Files.isDirectory(descriptors)) {
      return 0;
    }
    try (Stream<Path> open = Files.list(descriptors)) {
      return open.filter(Footprint::isSocket).count();
    }
  }

  private static boolean isSocket(Path descriptor) {
    try {
      return Files.readSymbolicLink(descriptor).toString().startsWith("socket:");
    } catch (IOException closedMeanwhile) {
      return false;
    }
  }

  /** The margins cover Hadoop's RPC connections, which come and go, and the caches' bounds. */
  void assertNoGrowthSince(Footprint earlier) {
    assertThat(threads).as("threads").isLessThanOrEqualTo(earlier.threads + 10);
    assertThat(sockets).as("sockets").isLessThanOrEqualTo(earlier.sockets + 10);
    assertThat(directMib).as("direct MiB").isLessThanOrEqualTo(earlier.directMib + 64);
    assertThat(heapMib).as("heap MiB").isLessThanOrEqualTo(earlier.heapMib + 128);
  }
}
