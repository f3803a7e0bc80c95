package io.ecmend.it;

import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongConsumer;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.datatransfer.IOStreamPair;
import org.apache.hadoop.hdfs.protocol.datatransfer.sasl.SaslDataTransferServer;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.FaultInjectorFileIoEvents;
import org.apache.hadoop.hdfs.server.datanode.FileIoProvider;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;

/**
 * Gives running DataNodes settings that they read only when they start, until closed. So tests of
 * unusual nodes can share a cluster.
 */
public final class NodeQuirks implements AutoCloseable {
  private final Cluster cluster;
  private final Deque<Cluster.Work> undo = new ArrayDeque<>();

  public NodeQuirks(Cluster cluster) {
    this.cluster = cluster;
  }

  /** The nodes of these replicas. */
  public List<DataNode> of(List<Replica> replicas) {
    return replicas.stream().map(replica -> cluster.dataNode(replica.node())).toList();
  }

  /** {@code dfs.datanode.data.read.bandwidthPerSec}, without {@code transferTo}. */
  public void slow(List<DataNode> nodes, long bytesPerSecond) throws Exception {
    for (DataNode node : nodes) {
      set(node.getXferServer(), "readThrottler", new DataTransferThrottler(bytesPerSecond));
      set(node.getDnConf(), "transferToAllowed", false);
    }
  }

  /** A node that falls silent after the first packet of each answer. */
  void hang(DataNode node) throws Exception {
    CountDownLatch released = new CountDownLatch(1);
    undo.push(released::countDown);
    afterEachPacket(node, bytes -> Uninterruptibles.awaitUninterruptibly(released));
  }

  /** Calls back, in place of a read throttle, with the bytes that the node has just sent. */
  void afterEachPacket(DataNode node, LongConsumer action) throws Exception {
    set(
        node.getXferServer(),
        "readThrottler",
        new DataTransferThrottler(1 << 20) {
          @Override
          @SuppressWarnings("UnsynchronizedOverridesSynchronized") // It shares nothing.
          public void throttle(long bytes) {
            action.accept(bytes);
          }
        });
  }

  /** A disk on which every read of a block fails. */
  void breakDisk(DataNode node) throws Exception {
    beforeDiskReads(
        node,
        length -> {
          if (length > 4096) {
            ExceptionUtils.rethrow(new IOException("Input/output error"));
          }
        });
  }

  /**
   * Calls back with the length of every read from the node's disk, be it of a block or of its
   * checksums.
   */
  void beforeDiskReads(DataNode node, LongConsumer action) throws Exception {
    set(
        node.getFileIoProvider(),
        "faultInjectorEventHook",
        new FaultInjectorFileIoEvents(null) {
          @Override
          public void beforeFileIo(FsVolumeSpi volume, FileIoProvider.OPERATION op, long length) {
            if (op != FileIoProvider.OPERATION.WRITE) {
              action.accept(length);
            }
          }
        });
  }

  /** {@code dfs.datanode.transfer.max.threads}, all taken. */
  public void withoutThreads(List<DataNode> nodes) throws Exception {
    for (DataNode node : nodes) {
      set(node.getXferServer(), "maxXceiverCount", -1);
      MethodUtils.invokeMethod(node.getXferServer(), true, "closeAllPeers");
    }
  }

  /** Nodes whose data transfer port has only Hadoop's own code behind it. */
  void withoutRangeService(List<DataNode> nodes) throws Exception {
    for (DataNode node : nodes) {
      Object ours = FieldUtils.readField(node, "saslServer", true);
      set(node, "saslServer", FieldUtils.readField(ours, "stock", true));
    }
  }

  /** A node that takes new connections, counts them, and says nothing on them. */
  void silence(DataNode node, AtomicInteger connections) throws Exception {
    CountDownLatch released = new CountDownLatch(1);
    undo.push(released::countDown);
    set(
        node,
        "saslServer",
        new SaslDataTransferServer(node.getDnConf(), null) {
          @Override
          public IOStreamPair receive(
              Peer peer, OutputStream out, InputStream in, int port, DatanodeID self) {
            connections.incrementAndGet();
            Uninterruptibles.awaitUninterruptibly(released);
            return new IOStreamPair(InputStream.nullInputStream(), out);
          }
        });
  }

  /** {@code dfs.datanode.transfer.max.threads}. */
  void transferThreads(DataNode node, int count) throws Exception {
    set(node.getXferServer(), "maxXceiverCount", count);
  }

  /** {@code dfs.datanode.socket.reuse.keepalive}. */
  void keepAlive(List<DataNode> nodes, int millis) throws Exception {
    String name = "dfs.datanode.socket.reuse.keepalive";
    for (DataNode node : nodes) {
      set(node.getDnConf(), "socketKeepaliveTimeout", millis);
      String before = node.getConf().get(name);
      node.getConf().setInt(name, millis);
      undo.push(() -> node.getConf().set(name, before));
    }
  }

  /** {@code dfs.client.socket-timeout}, on every node. */
  void socketTimeout(int millis) throws Exception {
    for (DataNode node : cluster.mini.getDataNodes()) {
      set(node.getDnConf(), "socketTimeout", millis);
    }
  }

  /** {@code dfs.datanode.ec.reconstruct.read.bandwidthPerSec}, on every node. */
  void throttleRepairs(long bytesPerSecond) throws Exception {
    for (DataNode node : cluster.mini.getDataNodes()) {
      set(node, "ecReconstuctReadThrottler", new DataTransferThrottler(bytesPerSecond));
    }
  }

  /** {@code dfs.block.local-path-access.user}, on every node. */
  void allowLegacyLocalReads(String user) throws Exception {
    for (DataNode node : cluster.mini.getDataNodes()) {
      set(node, "usersWithLocalPathAccess", List.of(user));
    }
  }

  /** A disk with no room for another block. */
  void fill(DataNode node) throws Exception {
    try (var volumes = node.getFSDataset().getFsVolumeReferences()) {
      set(volumes.get(0), "configuredCapacity", 1L);
    }
  }

  private void set(Object owner, String field, Object value) throws IllegalAccessException {
    Object before = FieldUtils.readField(owner, field, true);
    FieldUtils.writeField(owner, field, value, true);
    undo.push(() -> FieldUtils.writeField(owner, field, before, true));
  }

  @Override
  public synchronized void close() throws Exception {
    while (!undo.isEmpty()) {
      undo.pop().run();
    }
  }
}
