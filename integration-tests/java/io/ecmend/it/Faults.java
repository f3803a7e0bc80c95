package io.ecmend.it;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.IntPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.hdfs.server.datanode.DataNodeFaultInjector;

/** Faults in every DataNode of this JVM, through Hadoop's own hooks, until closed. */
final class Faults extends DataNodeFaultInjector implements AutoCloseable {
  private static final Pattern BLOCK = Pattern.compile("blk_(-\\d+)");

  /** Runs in a repair, before each stripe is awaited. */
  volatile Cluster.Work beforeStripe = () -> {};

  /** Runs in a repair that validates, on the cells just decoded. */
  volatile Consumer<ByteBuffer[]> afterDecoding = cells -> {};

  /** Runs in a helper, with the block's index, before it answers a request. */
  volatile IntConsumer beforeServing = index -> {};

  /** By block index: whose reads are refused, whose writes fail, whose last packet fails. */
  volatile IntPredicate refuseRead = index -> false;

  volatile IntPredicate failWrite = index -> false;
  volatile IntPredicate failLastPacket = index -> false;

  private final DataNodeFaultInjector original = DataNodeFaultInjector.get();

  static Faults inject() {
    Faults faults = new Faults();
    DataNodeFaultInjector.set(faults);
    return faults;
  }

  /** The hooks take no arguments, but a DataNode names each thread for its block. */
  private static int index() {
    Matcher block = BLOCK.matcher(Thread.currentThread().getName());
    return block.find()
        ? (int) (Long.parseLong(block.group(1)) & HdfsServerConstants.BLOCK_GROUP_INDEX_MASK)
        : -1;
  }

  @Override
  public void stripedBlockReconstruction() throws IOException {
    try {
      beforeStripe.run();
    } catch (Exception e) {
      throw new IOException(e);
    }
  }

  @Override
  public void badDecoding(ByteBuffer[] outputs) {
    afterDecoding.accept(outputs);
  }

  @Override
  public void throwTooManyOpenFiles() throws FileNotFoundException {
    beforeServing.accept(index());
    if (refuseRead.test(index())) {
      throw new FileNotFoundException("Too many open files");
    }
  }

  @Override
  public void delayWriteToDisk() {
    if (failWrite.test(index())) {
      throw new IllegalStateException("injected write failure");
    }
  }

  /** For Hadoop 3.3, which lacks the hook above. */
  @Override
  public void delaySendingAckToUpstream(String upstream) {
    delayWriteToDisk();
  }

  @Override
  public void delayAckLastPacket() throws IOException {
    if (failLastPacket.test(index())) {
      throw new IOException("injected failure of the last packet");
    }
  }

  @Override
  public void close() {
    DataNodeFaultInjector.set(original);
  }
}
