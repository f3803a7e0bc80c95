package io.ecmend.hadoop.stripe;

import io.ecmend.plan.Planner;
import io.ecmend.plan.Request;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;

/**
 * A block group's geometry and the replicas that may serve it.
 *
 * @param id the group, whose length is that of its data
 * @param complete false while the group is being written: its length is then only a lower bound, so
 *     the layout of its last cells is unknown
 */
public record BlockGroup(
    ExtendedBlock id, ErasureCodingPolicy policy, List<Replica> replicas, boolean complete) {

  /** The group as the NameNode lists it to a client. */
  public static BlockGroup of(LocatedBlock located, ErasureCodingPolicy policy, boolean complete) {
    byte[] indices = ((LocatedStripedBlock) located).getBlockIndices();
    return of(located.getBlock(), policy, indices, located.getLocations(), complete);
  }

  /** The group whose block {@code indices[i]} is on {@code nodes[i]}. */
  public static BlockGroup of(
      ExtendedBlock id,
      ErasureCodingPolicy policy,
      byte[] indices,
      DatanodeInfo[] nodes,
      boolean complete) {
    List<Replica> replicas = new ArrayList<>();
    // The NameNode may drop a node that is in maintenance, and leave an unused index at the end.
    for (int i = 0; i < Math.min(indices.length, nodes.length); i++) {
      ExtendedBlock block = StripedBlockUtil.constructInternalBlock(id, policy, indices[i]);
      replicas.add(new Replica(indices[i], block, nodes[i]));
    }
    return new BlockGroup(new ExtendedBlock(id), policy, List.copyOf(replicas), complete);
  }

  /** The policy's k. */
  public int dataBlocks() {
    return policy.getNumDataUnits();
  }

  /** The policy's k + m. */
  public int blocks() {
    return policy.getNumDataUnits() + policy.getNumParityUnits();
  }

  /** The length of a full cell. */
  public int cellSize() {
    return policy.getCellSize();
  }

  /** The data in a full stripe. */
  public long stripeSize() {
    return (long) cellSize() * dataBlocks();
  }

  /** The number of stripes, a short last one included. */
  public long stripes() {
    return -Math.floorDiv(-id.getNumBytes(), stripeSize());
  }

  /** One of the group's blocks, with its own id and length. */
  public ExtendedBlock block(int index) {
    return StripedBlockUtil.constructInternalBlock(id, policy, index);
  }

  /** The bytes that a block stores of a stripe. A parity cell is as long as the first data cell. */
  public int cellLength(long stripe, int index) {
    long start = stripe * stripeSize() + (index < dataBlocks() ? (long) index * cellSize() : 0);
    return (int) Math.max(0, Math.min(cellSize(), id.getNumBytes() - start));
  }

  /** The blocks that hold bytes but have no replica here. */
  public BitSet missingBlocks() {
    BitSet missing = emptyBlocks();
    missing.flip(0, blocks());
    replicas.forEach(replica -> missing.clear(replica.index()));
    return missing;
  }

  /** Whether the given blocks, with those that a short group leaves empty, determine the wanted. */
  public boolean canRebuild(Planner planner, BitSet given, BitSet wanted) {
    BitSet known = emptyBlocks();
    known.or(given);
    BitSet unknown = (BitSet) wanted.clone();
    unknown.andNot(known);
    return unknown.isEmpty()
        || planner.plan(Request.ofBlocks(planner.code(), known, unknown)).isPresent();
  }

  private BitSet emptyBlocks() {
    BitSet empty = new BitSet();
    for (int block = 0; block < dataBlocks(); block++) {
      empty.set(block, cellLength(0, block) == 0);
    }
    return empty;
  }

  @Override
  public String toString() {
    return "block group " + id.getBlockName() + " (" + policy.getName() + ")";
  }
}
