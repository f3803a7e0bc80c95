package io.ecmend.hadoop.client;

import io.ecmend.hadoop.stripe.Engine;
import java.io.IOException;
import java.net.URI;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.EcmendInputStreamBase;
import org.apache.hadoop.hdfs.protocol.HdfsPathHandle;

/** The client behind both file systems. It steps in only for files under ecmend's codecs. */
final class EcmendClient extends DFSClient {
  private final Configuration conf;

  EcmendClient(URI uri, Configuration conf, FileSystem.Statistics statistics) throws IOException {
    super(uri, conf, statistics);
    this.conf = conf;
  }

  @Override
  public DFSInputStream open(String src, int bufferSize, boolean verifyChecksum)
      throws IOException {
    return planned(super.open(src, bufferSize, verifyChecksum));
  }

  @Override
  public DFSInputStream open(HdfsPathHandle handle, int bufferSize, boolean verifyChecksum)
      throws IOException {
    return planned(super.open(handle, bufferSize, verifyChecksum));
  }

  private DFSInputStream planned(DFSInputStream stock) throws IOException {
    Optional<Engine> engine =
        EcmendInputStreamBase.policyOf(stock).flatMap(p -> Engine.of(p, conf));
    if (engine.isEmpty()) {
      return stock;
    }
    try (stock) {
      return new PlannedInputStream(stock, engine.get());
    }
  }
}
