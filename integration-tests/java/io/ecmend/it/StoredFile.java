package io.ecmend.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeTestUtils;
import org.apache.hadoop.hdfs.server.datanode.FinalizedReplica;
import org.apache.hadoop.hdfs.server.datanode.ReplicaInfo;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsDatasetUtil;

/** A file, the bytes that it should hold, and ways to damage it. Closing deletes it. */
public final class StoredFile implements AutoCloseable {
  public final Path path;
  public final byte[] bytes;

  private final Cluster cluster;

  /** The block files as they were written, by block id, for those that have been damaged. */
  private final Map<Long, byte[]> originals = new HashMap<>();

  /** Takes a closed file, and waits until the NameNode knows all its blocks. */
  public StoredFile(Cluster cluster, Path path, byte[] bytes) throws Exception {
    this.cluster = cluster;
    this.path = path;
    this.bytes = bytes;
    awaitHealthy();
  }

  /** Random bytes, the same for the same length. */
  public static byte[] randomBytes(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }

  /** The groups as the NameNode now lists them. */
  public List<BlockGroup> groups() throws IOException {
    LocatedBlocks located =
        cluster.fs.getClient().getLocatedBlocks(path.toString(), 0, Long.MAX_VALUE);
    return located.getLocatedBlocks().stream()
        .map(block -> BlockGroup.of(block, located.getErasureCodingPolicy(), true))
        .toList();
  }

  /** The replicas with these indices, in every group. Short groups lack some. */
  public List<Replica> replicas(int... indices) throws IOException {
    return groups().stream()
        .flatMap(group -> group.replicas().stream())
        .filter(replica -> Arrays.stream(indices).anyMatch(index -> index == replica.index()))
        .toList();
  }

  /** A replica's file on its DataNode. */
  public java.nio.file.Path blockFile(Replica replica) {
    return java.nio.file.Path.of(infoOf(replica).getBlockURI());
  }

  /** A DataNode serves the checksum of a block's last chunk from its memory. */
  public void forgetLastChecksum(Replica replica) {
    ((FinalizedReplica) infoOf(replica)).setLastPartialChunkChecksum(null);
  }

  @SuppressWarnings("deprecation") // The other ways give a copy.
  private ReplicaInfo infoOf(Replica replica) {
    return (ReplicaInfo)
        cluster
            .dataNode(replica.node())
            .getFSDataset()
            .getReplica(replica.block().getBlockPoolId(), replica.block().getBlockId());
  }

  /** Removes these blocks of every group, and waits until the NameNode knows. */
  public void lose(int... indices) throws Exception {
    lose(replicas(indices));
  }

  /** Removes these replicas, and waits until the NameNode knows. */
  public void lose(List<Replica> replicas) throws Exception {
    for (Replica replica : replicas) {
      java.nio.file.Path file = remember(replica);
      DataNode node = cluster.dataNode(replica.node());
      Block[] block = {replica.block().getLocalBlock()};
      node.getFSDataset().invalidate(replica.block().getBlockPoolId(), block);
      Cluster.await("the deletion of " + replica, () -> !Files.exists(file));
    }
    Cluster.await(
        "the NameNode to miss " + replicas,
        () -> {
          List<Replica> listed =
              groups().stream()
                  .flatMap(group -> group.replicas().stream())
                  .filter(replicas::contains)
                  .toList();
          for (Replica replica : listed) {
            DataNodeTestUtils.triggerHeartbeat(cluster.dataNode(replica.node()));
          }
          return listed.isEmpty();
        });
  }

  /** Flips one byte of a replica on disk, and tells nobody. */
  public void corrupt(Replica replica, int offset) throws IOException {
    java.nio.file.Path file = remember(replica);
    byte[] content = Files.readAllBytes(file);
    content[offset] ^= 0x55;
    Files.write(file, content);
  }

  /** Deletes a replica's checksum file, and tells nobody. */
  public void deleteChecksums(Replica replica) throws IOException {
    Files.delete(FsDatasetUtil.findMetaFile(remember(replica).toFile()).toPath());
  }

  /** Tells the NameNode of a corrupted replica, unless it has found out already. */
  public void reportIfStillCorrupt(Replica replica) throws IOException {
    if (replicas(replica.index()).contains(replica)) {
      LocatedBlock bad = new LocatedBlock(replica.block(), new DatanodeInfo[] {replica.node()});
      cluster.fs.getClient().reportBadBlocks(new LocatedBlock[] {bad});
    }
  }

  private java.nio.file.Path remember(Replica replica) throws IOException {
    java.nio.file.Path file = blockFile(replica);
    originals.putIfAbsent(replica.block().getBlockId(), Files.readAllBytes(file));
    return file;
  }

  /** Has HDFS rebuild what is lost, and checks each block file against the original. */
  public void repair() throws Exception {
    long failures = cluster.counter("EcFailedReconstructionTasks");
    cluster.runRepairs();
    assertThat(cluster.counter("EcFailedReconstructionTasks")).as("failures").isEqualTo(failures);
    awaitHealthy();
    assertBlocksAreOriginal();
  }

  /** Checks every listed replica that was once damaged against what was written. */
  public void assertBlocksAreOriginal() throws IOException {
    for (BlockGroup group : groups()) {
      for (Replica replica : group.replicas()) {
        byte[] original = originals.get(replica.block().getBlockId());
        if (original != null) {
          assertThat(Arrays.mismatch(Files.readAllBytes(blockFile(replica)), original))
              .as("first wrong byte in %s of %s", replica, group)
              .isEqualTo(-1);
        }
      }
    }
  }

  /** Waits until the NameNode lists every block that should exist. */
  public void awaitHealthy() throws Exception {
    Cluster.await("all blocks of " + path, this::isHealthy);
  }

  /** Whether the NameNode lists every block that should exist. */
  public boolean isHealthy() throws IOException {
    return groups().stream().allMatch(group -> group.missingBlocks().isEmpty());
  }

  /** Reads the file from start to end through the cluster's client. */
  public void assertReads() throws IOException {
    assertReads(cluster.fs);
  }

  /** Reads the file from start to end. */
  public void assertReads(FileSystem fs) throws IOException {
    try (FSDataInputStream in = fs.open(path)) {
      assertThat(Arrays.mismatch(in.readAllBytes(), bytes)).as("first wrong byte").isEqualTo(-1);
    }
  }

  /** Reads a range through a stream of its own. */
  public void assertReads(FileSystem fs, int offset, int length) throws IOException {
    try (FSDataInputStream in = fs.open(path)) {
      assertReads(in, offset, length);
    }
  }

  /** Reads a range by position. */
  public void assertReads(FSDataInputStream in, int offset, int length) throws IOException {
    byte[] read = new byte[length];
    in.readFully(offset, read);
    assertRange(offset, read);
  }

  /** Checks bytes that were read from an offset. */
  public void assertRange(long offset, byte[] read) {
    int from = (int) offset;
    assertThat(Arrays.mismatch(read, 0, read.length, bytes, from, from + read.length))
        .as("first wrong byte of %d read at %d", read.length, offset)
        .isEqualTo(-1);
  }

  @Override
  public void close() throws Exception {
    cluster.delete(path.getParent());
  }
}
