package io.ecmend.cli.common;

import io.ecmend.hadoop.client.EcmendFileSystem;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.URI;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CommonConfigurationKeysPublic;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.security.AccessControlException;
import org.apache.hadoop.security.UserGroupInformation;
import org.jspecify.annotations.Nullable;

/** The commands' way to a NameNode. */
public final class Hdfs {
  private Hdfs() {}

  /** Connects to the configuration's default file system. */
  public static DistributedFileSystem connect(Configuration conf) throws IOException {
    return connect(FileSystem.getDefaultUri(conf), conf);
  }

  /**
   * Connects with ecmend's client, whatever {@code fs.hdfs.impl} says. It is outside Hadoop's
   * cache, so it is still open when a shutdown hook cleans up.
   */
  public static DistributedFileSystem connect(URI uri, Configuration given) throws IOException {
    if (!"hdfs".equals(uri.getScheme())) {
      throw Failure.usage(
          uri + " is not an HDFS; give -fs hdfs://NAMENODE:PORT, or set HADOOP_CONF_DIR");
    }
    Configuration conf = new Configuration(given);
    // Hadoop's defaults wait a quarter of an hour for a NameNode that does not answer.
    overrideDefault(conf, CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_MAX_RETRIES_KEY, "1");
    overrideDefault(
        conf,
        CommonConfigurationKeysPublic.IPC_CLIENT_CONNECT_MAX_RETRIES_ON_SOCKET_TIMEOUTS_KEY,
        "0");
    UserGroupInformation.setConfiguration(conf);
    DistributedFileSystem fs = new EcmendFileSystem();
    try {
      fs.initialize(uri, conf);
      fs.getServerDefaults();
      return fs;
    } catch (IOException | IllegalArgumentException e) {
      IOUtils.closeStream(fs);
      throw Failure.error("cannot use the NameNode at " + uri + ": " + Text.reason(e));
    }
  }

  /** Changes a setting that the operator has left at Hadoop's default. */
  public static void overrideDefault(Configuration conf, String key, String value) {
    String[] sources = conf.getPropertySources(key);
    if (sources == null || Stream.of(sources).allMatch(source -> source.endsWith("-default.xml"))) {
      conf.set(key, value);
    }
  }

  /** A file's blocks with their tokens. Unlike opening the file, this leaves its access time. */
  public static LocatedBlocks locate(DistributedFileSystem fs, Path file) throws IOException {
    HdfsLocatedFileStatus status =
        fs.getClient().getLocatedFileInfo(file.toUri().getPath(), /* needBlockToken= */ true);
    if (status == null || status.getLocatedBlocks() == null) {
      throw new FileNotFoundException(file + " no longer exists");
    }
    return status.getLocatedBlocks();
  }

  /** The groups of an erasure-coded file, as the NameNode now lists them. */
  public static List<BlockGroup> groups(DistributedFileSystem fs, Path file) throws IOException {
    LocatedBlocks located = locate(fs, file);
    return located.getLocatedBlocks().stream()
        .map(block -> group(block, located.getErasureCodingPolicy()))
        .toList();
  }

  /** One complete group, with its replicas in the order of the block's locations. */
  public static BlockGroup group(LocatedBlock block, ErasureCodingPolicy policy) {
    byte[] indices = ((LocatedStripedBlock) block).getBlockIndices();
    return BlockGroup.of(
        block.getBlock(), policy, indices, block.getLocations(), /* complete= */ true);
  }

  /** The blocks that a group should have. One that is shorter than a stripe lacks some. */
  public static BitSet storedBlocks(BlockGroup group) {
    BitSet stored = new BitSet();
    for (int block = 0; block < group.blocks(); block++) {
      stored.set(block, group.cellLength(0, block) > 0);
    }
    return stored;
  }

  /** The blocks that a group should have, but for which the NameNode lists no replica. */
  public static BitSet missingBlocks(BlockGroup group) {
    BitSet missing = storedBlocks(group);
    group.replicas().forEach(replica -> missing.clear(replica.index()));
    return missing;
  }

  /** Whether the NameNode lists every block of a file. */
  public static boolean isWhole(DistributedFileSystem fs, Path file) throws IOException {
    return groups(fs, file).stream().allMatch(group -> missingBlocks(group).isEmpty());
  }

  /** Tells the NameNode that replicas are bad, so that it has them rebuilt elsewhere. */
  public static void reportBad(DistributedFileSystem fs, List<Replica> replicas)
      throws IOException {
    fs.getClient()
        .reportBadBlocks(
            replicas.stream()
                .map(bad -> new LocatedBlock(bad.block(), new DatanodeInfo[] {bad.node()}))
                .toArray(LocatedBlock[]::new));
  }

  /** The live DataNodes; null if this user may not ask. */
  public static @Nullable List<DatanodeInfo> liveDataNodes(DistributedFileSystem fs)
      throws IOException {
    try {
      return List.of(fs.getDataNodeStats(DatanodeReportType.LIVE));
    } catch (RemoteException e) {
      if (e.unwrapRemoteException() instanceof AccessControlException) {
        return null;
      }
      throw e;
    }
  }
}
