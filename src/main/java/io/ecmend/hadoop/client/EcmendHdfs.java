package io.ecmend.hadoop.client;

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
    super(uri, conf);
    replaceClient(new EcmendClient(uri, conf, getStatistics()));
  }
}
