package io.ecmend.hadoop.entry;

import io.ecmend.catalog.Codecs;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.EnumSet;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.DFSStripedOutputStream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.Progressable;
import org.jspecify.annotations.Nullable;

/**
 * Hadoop's client, for a process in which ecmend's cannot run. It creates no file under ecmend's
 * policies, and says why. Reading one fails in the same words as soon as it needs the codec.
 */
public final class RefusingClient extends DFSClient {
  private final String problem;

  RefusingClient(URI uri, Configuration conf, FileSystem.Statistics statistics, String problem)
      throws IOException {
    super(uri, conf, statistics);
    this.problem = problem;
  }

  /** Hadoop fails without an {@code IOException} if it has looked for codecs without this jar. */
  @Override
  public DFSInputStream open(String src, int bufferSize, boolean verifyChecksum)
      throws IOException {
    try {
      return super.open(src, bufferSize, verifyChecksum);
    } catch (RuntimeException e) {
      refuseIfOurs(src, e);
      throw e;
    }
  }

  @Override
  public DFSOutputStream create(
      String src,
      FsPermission permission,
      EnumSet<CreateFlag> flags,
      boolean createParent,
      short replication,
      long blockSize,
      Progressable progress,
      int bufferSize,
      ChecksumOpt checksum,
      InetSocketAddress[] favoredNodes,
      String policyName,
      String storagePolicy)
      throws IOException {
    DFSOutputStream stream = null;
    try {
      stream =
          super.create(
              src,
              permission,
              flags,
              createParent,
              replication,
              blockSize,
              progress,
              bufferSize,
              checksum,
              favoredNodes,
              policyName,
              storagePolicy);
      if (stream instanceof DFSStripedOutputStream) {
        refuseIfOurs(src, null);
      }
      return stream;
    } catch (IOException e) {
      IOUtils.closeStream(stream);
      throw e;
    } catch (RuntimeException e) {
      refuseIfOurs(src, e);
      throw e;
    }
  }

  private void refuseIfOurs(String src, @Nullable Exception cause) throws IOException {
    ErasureCodingPolicy policy = getErasureCodingPolicy(src);
    if (policy != null && Codecs.find(policy.getCodecName()).isPresent()) {
      throw new IOException(src + " is under " + policy.getName() + ", but " + problem, cause);
    }
  }
}
