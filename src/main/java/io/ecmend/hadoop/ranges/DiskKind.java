package io.ecmend.hadoop.ranges;

/** What a volume lies on, which decides how it is read. */
enum DiskKind {
  HDD,
  SSD,

  /** Read as a hard disk: batches cost an SSD little, and small reads cost a hard disk much. */
  UNKNOWN
}
