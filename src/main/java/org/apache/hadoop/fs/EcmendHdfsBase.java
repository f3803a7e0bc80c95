package org.apache.hadoop.fs;

import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSClient;
import org.jspecify.annotations.NullMarked;

/** Internal to ecmend. Only this package can extend {@link Hdfs} and change its client. */
@NullMarked
public abstract class EcmendHdfsBase extends Hdfs {
  /** Starts with the stock client, which has not connected yet. */
  protected EcmendHdfsBase(URI uri, Configuration conf) throws IOException, URISyntaxException {
    super(uri, conf);
  }

  /** Closes the client in use and takes this one. */
  protected final void replaceClient(DFSClient client) throws IOException {
    DFSClient stock = dfs;
    dfs = client;
    stock.close();
  }
}
