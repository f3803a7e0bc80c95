package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.internals.PrivateField;
import io.ecmend.hadoop.internals.PrivateMethod;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.EcmendVersions;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.util.RwLock;

/**
 * The read lock that a heartbeat takes. From 3.5 on, a NameNode can have one for its blocks alone,
 * which does not wait for changes to the namespace.
 */
final class BlocksLock {
  private final Runnable lock;
  private final Runnable unlock;

  /** Throws if this Hadoop's classes are not as expected. */
  BlocksLock(FSNamesystem namesystem) throws ReflectiveOperationException {
    Class<?> modes;
    try {
      modes = PrivateField.classBeside(RwLock.class, EcmendVersions.LOCK_MODES);
    } catch (ClassNotFoundException older) {
      lock = namesystem::readLock;
      unlock = namesystem::readUnlock;
      return;
    }
    Object blocks =
        Stream.of(Objects.requireNonNull(modes.getEnumConstants()))
            .filter(mode -> mode.toString().equals("BM"))
            .findFirst()
            .orElseThrow(() -> new NoSuchFieldException("the lock mode BM"));
    PrivateMethod take = new PrivateMethod(FSNamesystem.class, "readLock", modes);
    PrivateMethod give = new PrivateMethod(FSNamesystem.class, "readUnlock", modes, String.class);
    lock = () -> take.call(namesystem, blocks);
    unlock = () -> give.call(namesystem, blocks, "ecmendDrain");
  }

  void whileHeld(Runnable work) {
    lock.run();
    try {
      work.run();
    } finally {
      unlock.run();
    }
  }
}
