package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.stripe.Stripe;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Map;
import java.util.TreeMap;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The blocks that one repair is writing. One whose node fails is dropped, and the rest go on. */
final class Targets implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Targets.class);

  @FunctionalInterface
  private interface Step {
    void apply(int block, BlockWriter writer) throws IOException;
  }

  private final DataNode dataNode;
  private final RepairOrder order;
  private final Map<Integer, BlockWriter> writers = new TreeMap<>();
  private long bytesWritten;

  Targets(DataNode dataNode, RepairOrder order) {
    this.dataNode = dataNode;
    this.order = order;
  }

  /** Gives the blocks, in order, to the order's targets. A single one may have an original. */
  void open(BitSet blocks, DataChecksum checksum, @Nullable Original original) throws IOException {
    for (int block = blocks.nextSetBit(0); block >= 0; block = blocks.nextSetBit(block + 1)) {
      RepairOrder.Target target = order.targets().get(writers.size());
      Replica replica = new Replica(block, order.group().block(block), target.node());
      writers.put(block, new BlockWriter(dataNode, replica, target, checksum, original));
    }
    forEach((block, writer) -> writer.connect());
  }

  /** The blocks whose writes have not failed. */
  BitSet blocks() {
    BitSet blocks = new BitSet();
    writers.keySet().forEach(blocks::set);
    return blocks;
  }

  long bytesWritten() {
    return bytesWritten;
  }

  void send(Stripe stripe) throws IOException {
    forEach(
        (block, writer) -> {
          ByteBuffer cell = stripe.cell(block);
          int length = cell.remaining();
          writer.write(cell);
          bytesWritten += length;
        });
  }

  /** Keeps the targets that are open from giving up. */
  void keepAlive() throws IOException {
    if (!writers.isEmpty()) {
      forEach((block, writer) -> writer.keepAlive());
    }
  }

  void finish() throws IOException {
    forEach((block, writer) -> writer.finish());
    forEach((block, writer) -> writer.confirm());
  }

  private void forEach(Step step) throws IOException {
    IOException last = null;
    for (Map.Entry<Integer, BlockWriter> entry : Map.copyOf(writers).entrySet()) {
      try {
        step.apply(entry.getKey(), entry.getValue());
      } catch (IOException e) {
        LOG.warn("Giving up on {}: {}", entry.getValue(), e.toString());
        entry.getValue().close();
        writers.remove(entry.getKey());
        last = e;
      }
    }
    if (writers.isEmpty()) {
      throw new IOException("no target is left to write to", last);
    }
  }

  @Override
  public void close() {
    writers.values().forEach(BlockWriter::close);
  }
}
