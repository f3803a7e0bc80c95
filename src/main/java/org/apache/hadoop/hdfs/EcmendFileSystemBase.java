package org.apache.hadoop.hdfs;

import java.io.IOException;
import java.net.URI;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.NullMarked;

/** Internal to ecmend. Lets a subclass choose the client, which only this package can. */
@NullMarked
public abstract class EcmendFileSystemBase extends DistributedFileSystem {
  /** Does nothing until {@link #initialize} is called. */
  protected EcmendFileSystemBase() {}

  /** The client that the file system will use. */
  protected abstract DFSClient newClient(URI uri, Configuration conf) throws IOException;

  @Override
  final void initDFSClient(URI uri, Configuration conf) throws IOException {
    dfs = newClient(uri, conf);
  }
}
