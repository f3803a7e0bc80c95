package io.ecmend.hadoop.client;

import java.io.IOException;
import java.net.URI;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.EcmendFileSystemBase;

/**
 * A {@code DistributedFileSystem} that reads ecmend's policies under any tolerated loss. Name it in
 * {@code fs.hdfs.impl}. Other files get Hadoop's own streams.
 */
public final class EcmendFileSystem extends EcmendFileSystemBase {
  /** Called by Hadoop. */
  public EcmendFileSystem() {}

  @Override
  protected DFSClient newClient(URI uri, Configuration conf) throws IOException {
    return new EcmendClient(uri, conf, statistics);
  }
}
