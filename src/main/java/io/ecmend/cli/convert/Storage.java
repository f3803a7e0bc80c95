package io.ecmend.cli.convert;

import org.apache.hadoop.hdfs.protocol.HdfsConstants;

/** Storage policies, by the ids that HDFS has fixed. */
final class Storage {
  private static final byte NONE = HdfsConstants.BLOCK_STORAGE_POLICY_ID_UNSPECIFIED;
  private static final byte PROVIDED = 1;
  private static final byte COLD = 2;
  private static final byte HOT = 7;
  private static final byte ALL_SSD = 12;
  private static final byte LAZY_PERSIST = 15;

  private Storage() {}

  /** HDFS takes a striped file under any other policy for one that has none. */
  static boolean suitsStripes(byte policy) {
    return policy == NONE || policy == COLD || policy == HOT || policy == ALL_SSD;
  }

  /** The policy of a file's copy; 0 for none. A striped file may hide that of its directory. */
  static byte ofCopy(byte own, byte directory, Target target) {
    if (own != NONE || target.policy() != null) {
      return own;
    }
    // The one would keep a single replica in memory, and the other is for data outside HDFS.
    return directory == LAZY_PERSIST || directory == PROVIDED ? HOT : directory;
  }
}
