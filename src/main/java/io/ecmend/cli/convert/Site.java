package io.ecmend.cli.convert;

import io.ecmend.cli.common.Failure;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.BlockStoragePolicy;
import org.apache.hadoop.hdfs.protocol.SnapshottableDirectoryStatus;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.util.Time;

/** What a run knows of one cluster, and of its own rights there. Safe for many threads. */
final class Site {
  private static final long FRESH_MILLIS = 60_000;

  final DistributedFileSystem fs;
  final boolean superuser;
  final Fleet fleet;
  final Workshop workshop;

  private final Map<Byte, String> storagePolicies = new HashMap<>();
  private List<String> snapshottable = List.of();
  private long listedAt = Time.monotonicNow() - FRESH_MILLIS;

  Site(DistributedFileSystem fs, Wishes wishes, String run) throws IOException {
    if (isRouter(fs)) {
      throw Failure.error(fs.getUri() + " is a Router; give the NameNode's paths, with -fs");
    }
    this.fs = fs;
    superuser = isSuperuser(fs);
    fleet = new Fleet(fs, wishes);
    workshop = new Workshop(fs, superuser, run, wishes.operands());
  }

  /** Only the superuser may ask for a trusted attribute, be it there or not. */
  private static boolean isSuperuser(DistributedFileSystem fs) throws IOException {
    try {
      fs.getClient().getXAttr("/", "trusted.ecmend");
      return true;
    } catch (AccessControlException e) {
      return false;
    } catch (RemoteException e) {
      String message = String.valueOf(e.getMessage());
      if (message.contains("not found") || message.contains(Attributes.DISABLED)) {
        return message.contains("not found");
      }
      throw e;
    }
  }

  /**
   * A Router would send each call by id to its default namespace, where another file has that id.
   * It is told by a call that it does not pass on, and that costs a NameNode nothing.
   */
  private static boolean isRouter(DistributedFileSystem fs) throws IOException {
    try {
      fs.getClient().getNamenode().getEditsFromTxid(Long.MAX_VALUE);
      return false;
    } catch (RemoteException e) {
      return e.getClassName().endsWith("UnsupportedOperationException");
    }
  }

  synchronized String storagePolicyName(byte id) throws IOException {
    if (storagePolicies.isEmpty()) {
      for (BlockStoragePolicy policy : fs.getClient().getStoragePolicies()) {
        storagePolicies.put(policy.getId(), policy.getName());
      }
    }
    return storagePolicies.getOrDefault(id, "number " + id);
  }

  /** The directories that can have snapshots, as of a minute ago. The superuser sees them all. */
  synchronized List<String> snapshottable() throws IOException {
    return Time.monotonicNow() - listedAt < FRESH_MILLIS ? snapshottable : snapshottableNow();
  }

  List<String> snapshottableNow() throws IOException {
    SnapshottableDirectoryStatus[] listed = fs.getClient().getSnapshottableDirListing();
    List<String> paths =
        listed == null
            ? List.of()
            : Stream.of(listed).map(status -> status.getFullPath().toUri().getPath()).toList();
    synchronized (this) {
      snapshottable = paths;
      listedAt = Time.monotonicNow();
    }
    return paths;
  }
}
