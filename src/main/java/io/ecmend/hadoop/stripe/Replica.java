package io.ecmend.hadoop.stripe;

import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;

/**
 * One copy of one of a group's blocks. A block that is being moved has two.
 *
 * @param index the block's place in its group, data first
 */
public record Replica(int index, ExtendedBlock block, DatanodeInfo node) {
  @Override
  public String toString() {
    return "block " + index + " on " + node.getXferAddr();
  }
}
