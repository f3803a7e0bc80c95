package io.ecmend.hadoop.fetch;

import io.ecmend.catalog.Policy;
import io.ecmend.code.Subsets;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.kernel.Kernels;
import io.ecmend.plan.CellCoder;
import io.ecmend.testing.Stripes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.apache.hadoop.util.DataChecksum;

/** A block group of random data in memory, striped as HDFS would, behind helpers that can fail. */
final class MemoryHelpers implements Transport {
  /** Runs before each piece that a helper sends, and may block or throw. */
  interface Fault {
    void before(Replica replica, long offset, ByteBuffer target) throws IOException;
  }

  record Asked(int block, long offset, long length) {}

  final Engine engine;
  final byte[] data;
  final byte[][] blocks;
  final List<Asked> requests = new CopyOnWriteArrayList<>();
  final List<Replica> reported = new ArrayList<>();
  final AtomicInteger openReaders = new AtomicInteger();
  volatile Fault fault = (replica, offset, target) -> {};
  long patienceMillis;
  long lagMillis;
  boolean socketsEndPatience;
  int chunk = 512;

  private final ExtendedBlock id;

  MemoryHelpers(Policy policy, int cellSize, int length, Random random) {
    int k = policy.dataBlocks();
    ECSchema schema = new ECSchema(policy.codec().name(), k, policy.parityBlocks());
    engine =
        new Engine(new ErasureCodingPolicy(schema, cellSize), policy.codec(), Kernels.fastest());
    id = new ExtendedBlock("pool", -1600, length, 1);
    data = new byte[length];
    random.nextBytes(data);
    BlockGroup group = group(new BitSet());
    blocks = new byte[group.blocks()][];
    Arrays.setAll(blocks, block -> new byte[(int) group.block(block).getNumBytes()]);
    for (int start = 0; start < length; start += k * cellSize) {
      int size = Math.min(cellSize, length - start);
      byte[][] cells = new byte[blocks.length][size];
      for (int block = 0; block < k && start + block * cellSize < length; block++) {
        int from = start + block * cellSize;
        System.arraycopy(data, from, cells[block], 0, Math.min(size, length - from));
      }
      new CellCoder(policy.planner(), Kernels.java())
          .compute(Stripes.wrap(cells), Subsets.range(k, cells.length), size);
      for (int block = 0; block < blocks.length; block++) {
        int stored = Math.min(size, blocks[block].length - start / k);
        System.arraycopy(cells[block], 0, blocks[block], start / k, stored);
      }
    }
  }

  /** The group with a replica of every block but these. */
  BlockGroup group(BitSet lost) {
    int count = engine.policy().getNumDataUnits() + engine.policy().getNumParityUnits();
    return groupOf(Subsets.complement(lost, count).stream().toArray());
  }

  /** The group with these replicas, each on a node of its own. */
  BlockGroup groupOf(int... indices) {
    byte[] bytes = new byte[indices.length];
    DatanodeInfo[] nodes = new DatanodeInfo[indices.length];
    for (int i = 0; i < indices.length; i++) {
      bytes[i] = (byte) indices[i];
      nodes[i] =
          new DatanodeInfo.DatanodeInfoBuilder()
              .setIpAddr("127.0.0.1")
              .setXferPort(i)
              .setDatanodeUuid("node" + i)
              .build();
    }
    return BlockGroup.of(id, engine.policy(), bytes, nodes, true);
  }

  GroupReader reader(BlockGroup group) {
    return new GroupReader(engine, group, this, History.ofTask());
  }

  @Override
  public Connection connect(Replica replica, boolean sparse) {
    openReaders.incrementAndGet();
    Deque<ByteBuffer> answers = new ArrayDeque<>();
    return new Connection() {
      @Override
      public void request(Strides ranges) {
        for (Strides.Span span : ranges) {
          if (span.to() > blocks[replica.index()].length) {
            throw new AssertionError("request past the end of " + replica);
          }
          requests.add(new Asked(replica.index(), span.from(), span.length()));
          answers.add(
              ByteBuffer.wrap(blocks[replica.index()], (int) span.from(), (int) span.length()));
        }
      }

      @Override
      public DataChecksum checksum() {
        return storedChecksum(replica);
      }

      @Override
      public BlockReadStats read(ByteBuffer target) throws IOException {
        int count = send(replica, answers.getFirst(), target);
        answers.removeIf(answer -> !answer.hasRemaining());
        return new BlockReadStats(count, false, 0);
      }

      @Override
      public void close() {
        openReaders.decrementAndGet();
      }
    };
  }

  @Override
  public DataChecksum storedChecksum(Replica replica) {
    return DataChecksum.newDataChecksum(DataChecksum.Type.CRC32C, chunk);
  }

  private int send(Replica replica, ByteBuffer rest, ByteBuffer target) throws IOException {
    fault.before(replica, rest.position(), target);
    int count = Math.min(3000, Math.min(rest.remaining(), target.remaining()));
    target.put(rest.slice(rest.position(), count));
    rest.position(rest.position() + count);
    return count;
  }

  @Override
  public Executor executor() {
    return task -> new Thread(task).start();
  }

  @Override
  public Patience patience() {
    return new Patience(patienceMillis, lagMillis, 0);
  }

  @Override
  public boolean socketsEndPatience() {
    return socketsEndPatience;
  }

  @Override
  public void served(Replica replica, BlockReadStats stats, long millis) {}

  @Override
  public void reportCorrupt(Replica replica) {
    reported.add(replica);
  }
}
