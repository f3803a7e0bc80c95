package org.apache.hadoop.hdfs;

import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/**
 * Internal to ecmend. All that differs between the versions of Hadoop that it runs on. Unless
 * stated, Hadoop 3.4 brought the newer form.
 */
@NullMarked
public final class EcmendVersions {
  /** The names of a {@code DatanodeDescriptor}'s queue of repair orders. */
  public static final List<String> ORDER_QUEUE =
      List.of("ecBlocksToBeErasureCoded", "erasurecodeBlocks");

  /** The names of the one that holds its orders to copy striped blocks, if 3.3's has others too. */
  public static final List<String> COPY_QUEUE =
      List.of("ecBlocksToBeReplicated", "replicateBlocks");

  /** The class by which 3.5 tells its NameNode's two locks apart. */
  public static final String LOCK_MODES = "RwLockMode";

  /** A field of {@code DataXceiverServer} that 3.3 lacks. */
  public static final String READ_THROTTLER = "readThrottler";

  /** Two methods of {@code DataNodeMetrics} that 3.3 lacks. */
  public static final String READER_BEGINS = "incrDataNodeReadActiveXceiversCount";

  /** The second of them. */
  public static final String READER_ENDS = "decrDataNodeReadActiveXceiversCount";

  private static final Method UPDATE_READ_STATS =
      method(DFSStripedInputStream.class, "updateReadStats");
  private static final Method PUT_FILE = method(DFSClient.class, "putFileBeingWritten");
  private static final Method END_LEASE = method(DFSClient.class, "endFileLease");
  private static final Method LEASE_KEY =
      method(DFSOutputStream.class, hasTextKeys() ? "getUniqKey" : "getFileId");

  private EcmendVersions() {}

  /** Throws a {@link LinkageError} if the client's classes are of no known version. */
  public static void checkClient() {
    // These serve files under every policy. Anything else fails only a file under ecmend's.
    field(DFSInputStream.class, "locatedBlocks");
    field(DFSOutputStream.class, "src");
    field(DFSOutputStream.class, "blockSize");
    field(DataStreamer.class, "stat");
    method(DFSOutputStream.class, "getStreamer");
  }

  /** Adds to the statistics of a stream and of its file system. */
  static void updateReadStats(DFSStripedInputStream stream, BlockReadStats stats, long millis) {
    if (UPDATE_READ_STATS.getParameterCount() == 1) {
      call(UPDATE_READ_STATS, stream, stats);
    } else {
      call(UPDATE_READ_STATS, stream, stats, millis);
    }
  }

  /** The key under which a client keeps an open file: a text, or before that the inode's id. */
  static Object leaseKey(DFSOutputStream stream) {
    return Objects.requireNonNull(call(LEASE_KEY, stream));
  }

  /** A key that no file has. */
  static Object unusedLeaseKey() {
    return hasTextKeys()
        ? UUID.randomUUID().toString()
        : (Object) ThreadLocalRandom.current().nextLong(Long.MIN_VALUE, 0);
  }

  static void putFileBeingWritten(DFSClient client, Object key, DFSOutputStream stream) {
    call(PUT_FILE, client, key, stream);
  }

  static void endFileLease(DFSClient client, Object key) {
    call(END_LEASE, client, key);
  }

  private static boolean hasTextKeys() {
    return END_LEASE.getParameterTypes()[0] == String.class;
  }

  private static Method method(Class<?> owner, String name) {
    return Stream.of(owner.getDeclaredMethods())
        .filter(method -> method.getName().equals(name))
        .findFirst()
        .orElseThrow(() -> new NoSuchMethodError(owner.getSimpleName() + "." + name));
  }

  /** A field of the client's, made accessible. */
  static Field field(Class<?> owner, String name) {
    try {
      Field field = owner.getDeclaredField(name);
      field.setAccessible(true);
      return field;
    } catch (NoSuchFieldException e) {
      throw new LinkageError(owner.getSimpleName() + " has no field " + name, e);
    }
  }

  private static @Nullable Object call(Method method, Object owner, Object... arguments) {
    try {
      return method.invoke(owner, arguments);
    } catch (InvocationTargetException e) {
      throw new IllegalStateException(method.getName() + " failed", e);
    } catch (IllegalAccessException | IllegalArgumentException e) {
      throw new LinkageError(method + " cannot be called", e);
    }
  }
}
