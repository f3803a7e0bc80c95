package io.ecmend.hadoop.client;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.thirdparty.com.google.common.collect.MapMaker;

/**
 * Locates the blocks for streams that must leave a file's access time alone. Hadoop's usual call
 * moves it, and a stream makes that call whenever a DataNode fails it. Streams are told apart as in
 * {@link OpenedPaths}.
 */
final class QuietReads {
  private final Map<String, Long> files = new MapMaker().weakKeys().makeMap();
  private final Map<String, LocatedBlocks> firstAnswers = new MapMaker().weakKeys().makeMap();

  void add(String src, HdfsLocatedFileStatus file) {
    files.put(src, file.getFileId());
    firstAnswers.put(src, file.getLocatedBlocks());
  }

  boolean covers(String src) {
    return files.containsKey(src);
  }

  LocatedBlocks locate(DFSClient client, String src, long start, long length) throws IOException {
    LocatedBlocks first = firstAnswers.remove(src);
    if (first != null) {
      return range(first, 0, Long.MAX_VALUE);
    }
    HdfsLocatedFileStatus now = client.getLocatedFileInfo(src, /* needBlockToken= */ true);
    if (now == null || !Objects.equals(files.get(src), now.getFileId())) {
      throw new FileNotFoundException(src + " was replaced or deleted while it was being read");
    }
    return range(now.getLocatedBlocks(), start, length);
  }

  /** A stream merges an answer into what it knows, and expects no block before the start. */
  private static LocatedBlocks range(LocatedBlocks all, long start, long length) {
    List<LocatedBlock> blocks = new ArrayList<>(all.getLocatedBlocks());
    blocks.removeIf(
        block ->
            block.getStartOffset() + block.getBlockSize() <= start
                || block.getStartOffset() - start >= length);
    return new LocatedBlocks(
        all.getFileLength(),
        all.isUnderConstruction(),
        blocks,
        all.getLastLocatedBlock(),
        all.isLastBlockComplete(),
        all.getFileEncryptionInfo(),
        all.getErasureCodingPolicy());
  }
}
