package io.ecmend.hadoop.client;

import io.ecmend.hadoop.entry.Clients;
import io.ecmend.hadoop.entry.Support;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.EcmendHdfsBase;

/**
 * The twin of {@link EcmendFileSystem} for {@code FileContext}. Name it in {@code
 * fs.AbstractFileSystem.hdfs.impl}.
 */
public final class EcmendHdfs extends EcmendHdfsBase {
  /** Called by Hadoop. */
  public EcmendHdfs(URI uri, Configuration conf) throws IOException, URISyntaxException {
    super(checked(uri), conf);
    replaceClient(Clients.make(uri, conf, getStatistics()));
  }

  /** No class of another loader can call the constructor of Hadoop's {@code Hdfs}. */
  private static URI checked(URI uri) throws IOException {
    String problem = Support.loaderProblem();
    if (problem != null) {
      throw new IOException(problem + ", or unset fs.AbstractFileSystem.hdfs.impl");
    }
    return uri;
  }
}
