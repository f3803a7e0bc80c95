package io.ecmend.hadoop.namenode;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.util.Time;

/** A leaving node's share of the {@link Backlog}, whose monitor guards it. */
final class Leaver {
  final DatanodeDescriptor node;

  /**
   * The monitor of the node's queue in Hadoop. Whoever removes a waiting order holds it, since a
   * heartbeat first asks whether there is one and then takes it.
   */
  final Object queueMonitor;

  /** By block id, oldest first. */
  final Map<Long, Order> waiting = new LinkedHashMap<>();

  final Map<Long, Order> sentBack = new LinkedHashMap<>();

  /** By id, which grows. */
  final NavigableMap<Long, Order> running = new TreeMap<>();

  /** The size of the first two together, for readers without the monitor. */
  volatile int queued;

  /** When Hadoop last made an order. */
  long orderedAt = Time.monotonicNow();

  /** When the node last had an order to take that had not come back from a rebuild. */
  long suppliedAt = Time.monotonicNow();

  /** The second in which a rebuild last started, and how many did. */
  private long second;

  private int starts;

  /** Whether the node is to take no striped copy for now. */
  volatile boolean makesWay;

  /** When it was last seen with no order for a replicated block waiting. */
  private long unblockedAt = Time.monotonicNow();

  long copied;
  long rebuilt;
  long returned;

  Leaver(DatanodeDescriptor node, Object queueMonitor) {
    this.node = node;
    this.queueMonitor = queueMonitor;
  }

  /**
   * From 3.4 on a node takes orders for replicated blocks only while it runs fewer copies than the
   * backlog keeps it at. So those that have waited for a turn get the next one to themselves.
   */
  void takeTurns(boolean replicasWait, long now, long turnMillis) {
    unblockedAt = replicasWait ? unblockedAt : now;
    makesWay = (now - unblockedAt) / turnMillis % 2 == 1;
  }

  /** Counts a start, and returns false if that is one too many for this second. */
  boolean mayStart(int mostInASecond) {
    long now = Time.monotonicNow() / 1000;
    starts = now == second ? starts + 1 : 1;
    second = now;
    return starts <= mostInASecond;
  }

  /** Whether the node still needs its blocks moved, and can take part. */
  boolean isDraining() {
    return Replicas.isLeaving(node) && node.isAlive();
  }
}
