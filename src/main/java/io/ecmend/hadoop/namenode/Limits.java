package io.ecmend.hadoop.namenode;

import io.ecmend.hadoop.internals.PrivateField;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.NumberReplicas;
import org.apache.hadoop.util.Time;
import org.slf4j.LoggerFactory;

/** The drain's bounds and times, which follow the size of the cluster and Hadoop's settings. */
final class Limits {
  /** The setting for the rebuilds that one DataNode runs at once. */
  static final String REBUILDS_KEY = "ecmend.drain.rebuilds";

  /** The bound of all backlogs together, unless Hadoop's own limits let more orders wait. */
  static final int MOST_ORDERS = 65_536;

  private static final int MOST_REBUILDS = 64;

  /** A node is read by this many rebuilds for each that it may run: no group is wider. */
  private static final int HELPS_FOR_EACH_REBUILD = 16;

  private static final int STARTS_FOR_EACH_REBUILD = 100;

  private final BlockManager blocks;
  private final long heartbeatMillis;
  private final long roundMillis;

  /** Before 3.5, Hadoop waits out its time-out for a copy that it found no room to order. */
  private final boolean refusalStalls;

  private volatile int rebuilds = 1;
  private volatile int nodes;
  private volatile int leavers;
  private volatile int room = MOST_ORDERS;
  private long roundEndsAt = Time.monotonicNow();
  private int redirected;

  Limits(BlockManager blocks, Configuration conf) throws ReflectiveOperationException {
    this.blocks = blocks;
    heartbeatMillis =
        conf.getTimeDuration(
            DFSConfigKeys.DFS_HEARTBEAT_INTERVAL_KEY,
            DFSConfigKeys.DFS_HEARTBEAT_INTERVAL_DEFAULT,
            TimeUnit.SECONDS,
            TimeUnit.MILLISECONDS);
    roundMillis =
        conf.getTimeDuration(
            DFSConfigKeys.DFS_NAMENODE_REDUNDANCY_INTERVAL_SECONDS_KEY,
            DFSConfigKeys.DFS_NAMENODE_REDUNDANCY_INTERVAL_SECONDS_DEFAULT,
            TimeUnit.SECONDS,
            TimeUnit.MILLISECONDS);
    refusalStalls =
        PrivateField.classBeside(BlockManager.class, "ErasureCodingWork")
                .getDeclaredMethod("addTaskToDatanode", NumberReplicas.class)
                .getReturnType()
            != boolean.class;
    try {
      setRebuilds(conf.getTrimmed(REBUILDS_KEY, "1"));
    } catch (IllegalArgumentException e) {
      LoggerFactory.getLogger(Limits.class).error("{}. Using {}", e.getMessage(), rebuilds);
    }
  }

  /** Throws, and changes nothing, unless the text is a number within bounds. */
  void setRebuilds(String text) {
    if (!text.matches("[0-9]{1,4}") || Integer.parseInt(text) > MOST_REBUILDS) {
      throw new IllegalArgumentException(
          "%s must be a number from 0 to %d, not \"%s\""
              .formatted(REBUILDS_KEY, MOST_REBUILDS, text));
    }
    rebuilds = Integer.parseInt(text);
  }

  /** Takes the numbers of all DataNodes and of those that are leaving. */
  void follow(int allNodes, int leavingNodes) {
    nodes = allNodes;
    leavers = leavingNodes;
    // Targets are chosen at random, so it takes several orders for each to keep all at work.
    int wanted = refusalStalls ? MOST_ORDERS : Math.min(MOST_ORDERS, 8 * allNodes * rebuilds);
    room = Math.max(2 * copiesAtOnce(), wanted / Math.max(1, leavingNodes));
  }

  int rebuilds() {
    return rebuilds;
  }

  /** The rebuilds that may read from one node at once. */
  int helps() {
    return HELPS_FOR_EACH_REBUILD * rebuilds;
  }

  /** One node's backlog is full at this many orders. Hadoop's round in hand may add to them. */
  int room() {
    return room;
  }

  /** The most that a leaving node takes at one heartbeat. */
  int copiesAtOnce() {
    return blocks.getReplicationStreamsHardLimit();
  }

  /** Between a DataNode's calls: all make 200 a second in a drain, or else 33, within bounds. */
  int pauseMillis() {
    return leavers > 0 ? within(250, 5 * nodes, 3000) : within(1000, 30 * nodes, 30_000);
  }

  /**
   * The rebuilds that start in a second for one leaving node, which reads a checksum file for each.
   */
  int startsInASecond() {
    return STARTS_FOR_EACH_REBUILD * rebuilds;
  }

  /**
   * Whether one more order for a silent target may be withdrawn, so that Hadoop chooses afresh. It
   * may well choose the same, and a full round of those would keep its bookmark from ever returning
   * to the repairs that it has passed over. For the hook's own thread.
   */
  boolean mayRedirect() {
    long now = Time.monotonicNow();
    if (now - roundEndsAt >= 0) {
      roundEndsAt = now + roundMillis;
      redirected = 0;
    }
    return redirected++ < Math.max(1, nodes / 2);
  }

  /** If Hadoop has made no order for this long, it has no more to make for now. */
  long lullMillis() {
    return 2 * Math.max(heartbeatMillis, roundMillis);
  }

  /** A leaving node that has had nothing to copy for this long takes rebuilds back. */
  long idleMillis() {
    return 10 * heartbeatMillis;
  }

  private static int within(int least, int value, int most) {
    return Math.max(least, Math.min(most, value));
  }
}
