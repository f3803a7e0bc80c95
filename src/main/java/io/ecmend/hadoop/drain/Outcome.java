package io.ecmend.hadoop.drain;

/** How a DataNode's rebuild of a leaving block stands. The names are sent as they are. */
public enum Outcome {
  /** It is under way, or its remains have yet to be removed. */
  RUNNING,
  /** The block matched the leaving node's checksums, and is finalized. */
  REBUILT,
  /** It gave way to other work, or was called off. */
  YIELDED,
  /** It could not be done, or not be checked. */
  FAILED,
  /** The result differs from the leaving node's checksums: some block of the group is altered. */
  MISMATCH
}
