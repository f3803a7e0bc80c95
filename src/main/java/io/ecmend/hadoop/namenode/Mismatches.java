package io.ecmend.hadoop.namenode;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockCollection;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The files in which a rebuilt block has differed from the leaving one, for the operator. */
final class Mismatches {
  private static final int MOST_FILES = 100;
  private static final Logger LOG = LoggerFactory.getLogger(Mismatches.class);

  private final FSNamesystem namesystem;
  private final LongAdder count;
  private final Set<String> files = new LinkedHashSet<>();

  Mismatches(FSNamesystem namesystem, LongAdder count) {
    this.namesystem = namesystem;
    this.count = count;
  }

  /** The caller holds no lock. */
  void report(Order order) {
    String path = path(order);
    if (path.isEmpty()) {
      return;
    }
    LOG.warn(
        "Run ecmend verify on {}: block {} of group blk_{} is not what the others give. {} copies it"
            + " as it is",
        path.replaceAll("\\p{Cc}", "?"),
        order.index(),
        order.group.getBlockId(),
        order.leaver.node);
    synchronized (files) {
      files.remove(path);
      files.add(path);
      if (files.size() > MOST_FILES) {
        files.remove(files.iterator().next());
      }
    }
    count.increment();
  }

  /** The latest ones. */
  List<String> files() {
    synchronized (files) {
      return new ArrayList<>(files);
    }
  }

  long count() {
    return count.sum();
  }

  /** Empty if the file has been deleted. */
  private String path(Order order) {
    namesystem.readLock();
    try {
      BlockCollection file = namesystem.getBlockCollection(order.group.getBlockCollectionId());
      return file == null ? "" : file.getName();
    } finally {
      namesystem.readUnlock();
    }
  }
}
