package io.ecmend.hadoop.entry;

import java.io.IOException;
import java.net.URI;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DFSClient;

/** Makes the client behind a file system: ecmend's where it can run, and else Hadoop's. */
public final class Clients {
  static final String MAKER = "io.ecmend.hadoop.client.EcmendClient$Maker";

  /** Makes ecmend's client. Its constructor throws on a Hadoop that it does not know. */
  public interface Maker {
    /** A client that has not connected yet. */
    DFSClient make(URI uri, Configuration conf, FileSystem.Statistics statistics)
        throws IOException;
  }

  private Clients() {}

  /** A client that has not connected yet. */
  public static DFSClient make(URI uri, Configuration conf, FileSystem.Statistics statistics)
      throws IOException {
    String problem = Support.clientProblem();
    return problem == null
        ? Support.make(MAKER, Maker.class).make(uri, conf, statistics)
        : new RefusingClient(uri, conf, statistics, problem);
  }
}
