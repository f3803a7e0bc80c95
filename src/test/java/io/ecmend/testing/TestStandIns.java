package io.ecmend.testing;

import io.ecmend.jdk.StandIn;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;

/** Newer methods of the JDK that only tests use. The build puts these in their place for Java 8. */
public final class TestStandIns {
  private TestStandIns() {}

  @StandIn(of = Path.class)
  public static Path of(URI uri) {
    return Paths.get(uri);
  }

  @StandIn(of = CompletableFuture.class)
  public static Executor delayedExecutor(long delay, TimeUnit unit) {
    return task ->
        new Thread(
                () -> {
                  Uninterruptibles.sleepUninterruptibly(delay, unit);
                  task.run();
                })
            .start();
  }

  @StandIn
  public static int mismatch(ByteBuffer a, ByteBuffer b) {
    int shorter = Math.min(a.remaining(), b.remaining());
    for (int i = 0; i < shorter; i++) {
      if (a.get(a.position() + i) != b.get(b.position() + i)) {
        return i;
      }
    }
    return a.remaining() == b.remaining() ? -1 : shorter;
  }

  @StandIn(of = Arrays.class)
  public static int mismatch(byte[] a, int aFrom, int aTo, byte[] b, int bFrom, int bTo) {
    return mismatch(ByteBuffer.wrap(a, aFrom, aTo - aFrom), ByteBuffer.wrap(b, bFrom, bTo - bFrom));
  }

  @StandIn(of = Arrays.class)
  public static int mismatch(byte[] a, byte[] b) {
    return mismatch(ByteBuffer.wrap(a), ByteBuffer.wrap(b));
  }

  @StandIn(of = Files.class)
  public static long mismatch(Path a, Path b) throws IOException {
    return mismatch(Files.readAllBytes(a), Files.readAllBytes(b));
  }
}
