package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.fetch.Tally;
import io.ecmend.hadoop.fetch.UnrecoverableException;
import io.ecmend.hadoop.health.Backoff;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeFaultInjector;
import org.apache.hadoop.hdfs.server.datanode.metrics.DataNodeMetrics;
import org.apache.hadoop.io.erasurecode.rawcoder.InvalidDecodingException;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * Rebuilds an order's blocks onto its targets, and keeps Hadoop's counts of bytes and time. It
 * holds two stripes at most: one is fetched while the other is decoded and sent.
 */
final class Rebuild implements AutoCloseable {
  final RepairMemory memory;

  private final DataNode dataNode;
  private final DataNodeMetrics metrics;
  private final Engine engine;
  private final RepairOrder order;
  private final BlockGroup group;
  private final HelperConnections helpers;
  private final Targets targets;
  private final boolean validates;
  private @Nullable Original original;
  private long reedSolomonBytes;
  private Optional<Boolean> keptToTraces = Optional.empty();

  Rebuild(Workshop shop, Engine engine, RepairOrder order) {
    this.dataNode = shop.dataNode();
    this.metrics = dataNode.getMetrics();
    this.engine = engine;
    this.order = order;
    this.group = order.group();
    this.targets = new Targets(dataNode, order);
    this.helpers =
        new HelperConnections(
            dataNode,
            shop.fetchers(),
            group.replicas().size(),
            targets,
            shop.hardDisks().getAsBoolean());
    validates =
        dataNode
            .getConf()
            .getBoolean(
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_VALIDATION_KEY,
                DFSConfigKeys.DFS_DN_EC_RECONSTRUCTION_VALIDATION_VALUE);
    memory = new RepairMemory(shop.budget(), order, validates);
  }

  /** Rebuilds one block that still exists, and keeps it only if it is the same. */
  void twin(BitSet block, Original existing) throws IOException {
    original = existing;
    run(block);
  }

  void run(BitSet blocks) throws IOException {
    Deque<Stripe> inMemory = new ArrayDeque<>();
    try (RepairReader reader = new RepairReader(engine, order, blocks, helpers)) {
      start(reader, 0, blocks, inMemory);
      for (long index = 0; index < group.stripes(); index++) {
        DataNodeFaultInjector.get().stripedBlockReconstruction();
        if (Thread.currentThread().isInterrupted()) {
          throw new InterruptedIOException("the rebuild was called off");
        }
        Stripe stripe = inMemory.getFirst();
        long began = Time.monotonicNow();
        Tally fetched = await(reader, stripe);
        if (index == 0) {
          targets.open(blocks, original == null ? reader.checksum() : original.kind(), original);
        }
        boolean more = index + 1 < group.stripes();
        if (more && memory.trySecondStripe()) {
          start(reader, index + 1, targets.blocks(), inMemory);
        }
        long fetchedAt = Time.monotonicNow();
        decode(reader, stripe, fetched);
        // Traces are decoded as they arrive.
        long early = TimeUnit.NANOSECONDS.toMillis(fetched.decodeNanos());
        long decodedAt = Time.monotonicNow();
        targets.send(stripe);
        metrics.incrECReconstructionReadTime(fetchedAt - began - early);
        metrics.incrECReconstructionDecodingTime(decodedAt - fetchedAt + early);
        metrics.incrECReconstructionWriteTime(Time.monotonicNow() - decodedAt);
        inMemory.removeFirst().close();
        memory.backToOneStripe();
        if (more && inMemory.isEmpty()) {
          start(reader, index + 1, targets.blocks(), inMemory);
        }
      }
      targets.finish();
      if (reader.wantsTraces()) {
        keptToTraces = Optional.of(reader.hasKeptToTraces());
      }
    } finally {
      inMemory.forEach(Stripe::close);
    }
  }

  /** Those whose writes have not failed. */
  BitSet blocks() {
    return targets.blocks();
  }

  long bytesRead() {
    return helpers.bytesRead();
  }

  /** What Hadoop's repair of a Reed-Solomon file would have read so far. */
  long reedSolomonBytes() {
    return reedSolomonBytes;
  }

  /** After a rebuild that traces could have served: whether they did. */
  Optional<Boolean> keptToTraces() {
    return keptToTraces;
  }

  private void start(RepairReader reader, long index, BitSet blocks, Deque<Stripe> inMemory)
      throws IOException {
    Stripe stripe = new Stripe(group, index);
    inMemory.addLast(stripe);
    stripe.wantCells(blocks);
    reader.start(stripe);
  }

  /**
   * A failed repair is ordered again only after minutes, so helpers that are busy get a few
   * seconds. A block that still exists is better copied.
   */
  private Tally await(RepairReader reader, Stripe stripe) throws IOException {
    Backoff backoff = new Backoff(dataNode.getConf());
    while (true) {
      try {
        return reader.await(stripe);
      } catch (UnrecoverableException e) {
        if (original != null || !e.mayPass() || !backoff.pause()) {
          throw e;
        }
        targets.keepAlive();
        reader.start(stripe);
      }
    }
  }

  private void decode(RepairReader reader, Stripe stripe, Tally fetched) throws IOException {
    metrics.incrECDecodingTime(reader.decode(stripe, fetched));
    reedSolomonBytes += fetched.reedSolomonBytes();
    if (!validates) {
      return;
    }
    DataNodeFaultInjector.get()
        .badDecoding(targets.blocks().stream().mapToObj(stripe::cell).toArray(ByteBuffer[]::new));
    long began = Time.monotonicNow();
    boolean valid = reader.isConsistent(stripe);
    metrics.incrECReconstructionValidateTime(Time.monotonicNow() - began);
    if (!valid) {
      metrics.incrECInvalidReconstructionTasks();
      throw new InvalidDecodingException(
          "decoded stripe " + stripe.index() + " does not satisfy the code's equations");
    }
  }

  /** Hangs up on the targets, and gives back the memory, which must have been granted. */
  @Override
  public void close() {
    try (memory) {
      targets.close();
    } finally {
      metrics.incrECReconstructionBytesRead(helpers.bytesRead());
      metrics.incrECReconstructionRemoteBytesRead(helpers.remoteBytesRead());
      metrics.incrECReconstructionBytesWritten(targets.bytesWritten());
    }
  }
}
