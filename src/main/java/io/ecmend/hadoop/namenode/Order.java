package io.ecmend.hadoop.namenode;

import java.util.List;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor.BlockTargetPair;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;

/**
 * Hadoop's order to a leaving node to copy one block. The node carries it out, or its target
 * rebuilds the block. Only the {@link Backlog} changes it.
 */
final class Order {
  enum State {
    /** Either node may take it. */
    WAITING,
    /** It waits for the leaving node alone, which takes it next. */
    SENT_BACK,
    /** Its target is rebuilding the block. */
    RUNNING,
    /** Nobody is to take it, and the NameNode has yet to be told. */
    UNWANTED,
    /** It is out of the backlog for good. */
    ENDED
  }

  final BlockTargetPair copy;
  final Leaver leaver;
  final BlockInfoStriped group;

  /**
   * Whether its target had been heard from. Hadoop chooses a silent one until it counts as dead.
   */
  final boolean viable;

  volatile State state = State.ENDED;

  /** While it runs: what it becomes once the target has let go, or RUNNING if it is to go on. */
  State recall = State.RUNNING;

  /** While it runs: its id, and the nodes that it reads from. */
  long id;

  List<Member> helpers = List.of();

  Order(BlockTargetPair copy, Leaver leaver, BlockInfoStriped group, boolean viable) {
    this.copy = copy;
    this.leaver = leaver;
    this.group = group;
    this.viable = viable;
  }

  long blockId() {
    return copy.block.getBlockId();
  }

  /** The block's place in its group. */
  int index() {
    return StripedBlockUtil.getBlockIndex(copy.block);
  }

  DatanodeStorageInfo target() {
    return copy.targets[0];
  }

  String targetUuid() {
    return target().getDatanodeDescriptor().getDatanodeUuid();
  }
}
