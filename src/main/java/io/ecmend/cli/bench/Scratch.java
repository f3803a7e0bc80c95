package io.ecmend.cli.bench;

import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Payload;
import io.ecmend.cli.common.Text;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.UUID;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.DistributedFileSystem.HdfsDataOutputStreamBuilder;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.util.ShutdownHookManager;

/**
 * A new directory in HDFS that goes away on {@link #close}, and when the process is interrupted.
 */
public final class Scratch implements AutoCloseable {
  private final DistributedFileSystem fs;
  private final Console console;
  private final Path directory;
  private final Runnable hook = this::delete;

  /** Makes the directory inside one that exists. */
  public Scratch(DistributedFileSystem fs, Path parent, Console console) throws IOException {
    this.fs = fs;
    this.console = console;
    directory = new Path(parent, "ecmend-bench-" + UUID.randomUUID());
    ShutdownHookManager.get().addShutdownHook(hook, FileSystem.SHUTDOWN_HOOK_PRIORITY + 1);
    try {
      fs.mkdir(directory, FsPermission.createImmutable((short) 0700));
    } catch (IOException e) {
      ShutdownHookManager.get().removeShutdownHook(hook);
      throw Failure.error(
          "cannot write in %s: %s; choose another directory with --dir"
              .formatted(parent, Text.reason(e)));
    }
  }

  /** The directory. */
  public Path directory() {
    return directory;
  }

  /**
   * Writes a file. Parents are not created, so nothing can appear after the clean-up.
   *
   * @param nodes where its blocks should go, in their order; empty to let the NameNode choose
   */
  public Path write(
      ErasureCodingPolicy policy, long blockSize, Payload payload, List<DatanodeInfo> nodes)
      throws IOException {
    Path file = new Path(directory, policy.getName() + "-" + UUID.randomUUID());
    HdfsDataOutputStreamBuilder builder =
        fs.createFile(file).ecPolicyName(policy.getName()).blockSize(blockSize);
    if (!nodes.isEmpty()) {
      builder
          .ignoreClientLocality()
          .favoredNodes(
              nodes.stream()
                  .map(node -> new InetSocketAddress(node.getIpAddr(), node.getXferPort()))
                  .toArray(InetSocketAddress[]::new));
    }
    try (OutputStream out = builder.build()) {
      payload.writeTo(out);
    }
    return file;
  }

  private void delete() {
    try {
      fs.delete(directory, /* recursive= */ true);
    } catch (IOException e) {
      console.progress("Please remove " + directory + ", which is left: " + Text.reason(e));
    }
  }

  @Override
  public void close() {
    delete();
    if (!ShutdownHookManager.get().isShutdownInProgress()) {
      ShutdownHookManager.get().removeShutdownHook(hook);
    }
  }
}
