package org.apache.hadoop.hdfs;

import java.io.IOException;
import java.lang.reflect.Field;
import java.net.URI;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.NullMarked;
import org.slf4j.LoggerFactory;

/** Internal to ecmend. Lets a subclass choose the client, which only this package can. */
@NullMarked
public abstract class EcmendFileSystemBase extends DistributedFileSystem {
  private boolean hasOwnClient;

  /** Does nothing until {@link #initialize} is called. */
  protected EcmendFileSystemBase() {}

  /** The client that the file system will use. */
  protected abstract DFSClient newClient(URI uri, Configuration conf) throws IOException;

  @Override
  final void initDFSClient(URI uri, Configuration conf) throws IOException {
    dfs = newClient(uri, conf);
    hasOwnClient = true;
  }

  /** From another class loader, the method above overrides nothing. */
  @Override
  public void initialize(URI uri, Configuration conf) throws IOException {
    super.initialize(uri, conf);
    if (!hasOwnClient) {
      try {
        Field client = DistributedFileSystem.class.getDeclaredField("dfs");
        client.setAccessible(true);
        DFSClient stock = getClient();
        client.set(this, newClient(uri, conf));
        stock.close();
      } catch (ReflectiveOperationException e) {
        LoggerFactory.getLogger(EcmendFileSystemBase.class)
            .warn("ecmend leaves this file system to Hadoop's own client", e);
      }
    }
  }
}
