package io.ecmend.hadoop.namenode;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockCollection;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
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
  void report(long blockId) {
    Block block = new Block(blockId);
    String path = path(block);
    if (path.isEmpty()) {
      return;
    }
    LOG.warn(
        "Run ecmend verify on {}: the leaving {} is not what the rest of its group gives",
        path.replaceAll("\\p{Cc}", "?"),
        block.getBlockName());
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
  private String path(Block block) {
    namesystem.readLock();
    try {
      BlockInfo group = namesystem.getBlockManager().getStoredBlock(block);
      BlockCollection file =
          group == null ? null : namesystem.getBlockCollection(group.getBlockCollectionId());
      return file == null ? "" : file.getName();
    } finally {
      namesystem.readUnlock();
    }
  }
}
