package io.ecmend.hadoop.client;

import java.io.IOException;
import java.util.Map;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.thirdparty.com.google.common.collect.MapMaker;
import org.jspecify.annotations.Nullable;

/**
 * Keeps Hadoop's own streams from reading a converted file by the policy of the one that they
 * opened. Such a stream asks for further blocks by path, and does not say who it is. But it passes
 * the very string that it was opened with, so each stream gets a string of its own.
 */
final class OpenedPaths {
  /** By the identity of the strings, and for as long as their streams live. */
  private final Map<String, String> policies = new MapMaker().weakKeys().makeMap();

  /** An equal string that is no other's. */
  static String fresh(String src) {
    return String.valueOf(src.toCharArray());
  }

  void add(String src, LocatedBlocks opened) {
    policies.put(src, policyOf(opened));
  }

  void check(String src, @Nullable LocatedBlocks located) throws IOException {
    String before = policies.get(src);
    if (before != null && located != null && !before.equals(policyOf(located))) {
      throw new IOException(
          "%s was replaced by another file while it was being read: it went from %s to %s"
              .formatted(src, before, policyOf(located)));
    }
  }

  private static String policyOf(LocatedBlocks file) {
    ErasureCodingPolicy policy = file.getErasureCodingPolicy();
    return policy == null ? "replication" : policy.getName();
  }
}
