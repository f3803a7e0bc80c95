package io.ecmend.hadoop.client;

import io.ecmend.hadoop.entry.Clients;
import java.io.IOException;
import java.net.URI;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.EcmendFileSystemBase;

/**
 * A {@code DistributedFileSystem} that reads ecmend's policies under any tolerated loss. Name it in
 * {@code fs.hdfs.impl}. Other files get Hadoop's own streams.
 *
 * <p>Programs look up some methods by reflection on the object's own class, and so they are
 * declared again here.
 */
@SuppressWarnings("RedundantOverride")
public final class EcmendFileSystem extends EcmendFileSystemBase {
  /** Called by Hadoop. */
  public EcmendFileSystem() {}

  @Override
  protected DFSClient newClient(URI uri, Configuration conf) throws IOException {
    return Clients.make(uri, conf, statistics);
  }

  @Override
  public DFSClient getClient() {
    return super.getClient();
  }

  @Override
  public boolean isFileClosed(Path path) throws IOException {
    return super.isFileClosed(path);
  }

  @Override
  public boolean recoverLease(Path path) throws IOException {
    return super.recoverLease(path);
  }

  @Override
  public void setStoragePolicy(Path path, String policyName) throws IOException {
    super.setStoragePolicy(path, policyName);
  }
}
