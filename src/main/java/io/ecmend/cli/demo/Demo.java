package io.ecmend.cli.demo;

import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Inode;
import io.ecmend.cli.common.Payload;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.common.Wait;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.tree.Progress;
import io.ecmend.cli.verify.FileCheck;
import io.ecmend.cli.verify.GroupReport;
import io.ecmend.hadoop.stripe.Replica;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsFileStatus;

/**
 * Stores the same files under two policies, stops a DataNode, and measures the repairs.
 *
 * <p>The stopped node holds the same blocks under both policies, a different index of each file in
 * turn. The NameNode learns of the losses in batches, so that each batch has the counters to
 * itself.
 */
final class Demo {
  private static final int STOPPED = 0;

  private final EmbeddedHdfs hdfs;
  private final DistributedFileSystem fs;
  private final Wait wait;
  private final List<Payload> files;
  private final long blockSize;

  /** What the repair of some blocks took. */
  record Repair(int blocks, long bytesRebuilt, long bytesServed, double seconds) {
    Repair plus(Repair other) {
      return new Repair(
          blocks + other.blocks,
          bytesRebuilt + other.bytesRebuilt,
          bytesServed + other.bytesServed,
          seconds + other.seconds);
    }
  }

  /** The repairs under one policy. */
  record Outcome(String policy, Repair dataBlocks, Repair allBlocks) {}

  Demo(
      EmbeddedHdfs hdfs, DistributedFileSystem fs, Wait wait, List<Payload> files, long blockSize) {
    this.hdfs = hdfs;
    this.fs = fs;
    this.wait = wait;
    this.files = files;
    this.blockSize = blockSize;
  }

  List<Outcome> run(List<ErasureCodingPolicy> policies) throws IOException, InterruptedException {
    wait.console().progress("Adding, enabling and setting the policies with \"hdfs ec\"");
    hdfs.addPolicies(policies);
    for (ErasureCodingPolicy policy : policies) {
      fs.mkdirs(directory(policy));
      hdfs.ecAdmin("-enablePolicy", "-policy", policy.getName());
      hdfs.ecAdmin(
          "-setPolicy", "-path", directory(policy).toString(), "-policy", policy.getName());
    }
    for (ErasureCodingPolicy policy : policies) {
      store(policy);
    }
    int stoppedPort = hdfs.address(STOPPED).getPort();
    wait.console().progress("Stopping a DataNode");
    hdfs.stop(STOPPED);
    List<Outcome> outcomes = new ArrayList<>();
    for (ErasureCodingPolicy policy : policies) {
      Repair data = repair(policy, stoppedPort, /* parity= */ false);
      Repair parity = repair(policy, stoppedPort, /* parity= */ true);
      outcomes.add(new Outcome(policy.getName(), data, data.plus(parity)));
    }
    wait.console().progress("Comparing the bytes");
    for (ErasureCodingPolicy policy : policies) {
      compare(policy);
    }
    return outcomes;
  }

  private void store(ErasureCodingPolicy policy) throws IOException, InterruptedException {
    long total = files.stream().mapToLong(Payload::length).sum();
    wait.console().progress("Storing " + Text.bytes(total) + " under " + policy.getName());
    int blocks = Policies.blocks(policy);
    for (int number = 0; number < files.size(); number++) {
      Payload payload = files.get(number);
      List<InetSocketAddress> nodes =
          IntStream.range(0, blocks)
              .mapToObj(hdfs::address)
              .collect(Collectors.toCollection(ArrayList::new));
      Collections.rotate(nodes, blockToLose(policy, number));
      Path file = file(policy, number);
      try (OutputStream out =
          fs.createFile(file)
              .blockSize(blockSize)
              .favoredNodes(nodes.toArray(InetSocketAddress[]::new))
              // Or the NameNode moves a node on the client's host to the front.
              .ignoreClientLocality()
              .build()) {
        payload.writeTo(out);
      }
      wait.until("the blocks of " + file, () -> Hdfs.isWhole(fs, file));
    }
  }

  /** Each index in turn, except that a file shorter than a stripe lacks the later data blocks. */
  private int blockToLose(ErasureCodingPolicy policy, int number) {
    int index = number % Policies.blocks(policy);
    boolean exists =
        index >= policy.getNumDataUnits()
            || files.get(number).length() > (long) index * policy.getCellSize();
    return exists ? index : 0;
  }

  private Repair repair(ErasureCodingPolicy policy, int stoppedPort, boolean parity)
      throws IOException, InterruptedException {
    List<Replica> lost = new ArrayList<>();
    List<Path> damaged = new ArrayList<>();
    for (int number = 0; number < files.size(); number++) {
      List<Replica> onNode =
          Hdfs.groups(fs, file(policy, number)).stream()
              .flatMap(group -> group.replicas().stream())
              .filter(replica -> replica.node().getXferPort() == stoppedPort)
              .filter(replica -> (replica.index() >= policy.getNumDataUnits()) == parity)
              .toList();
      if (lost.addAll(onNode)) {
        damaged.add(file(policy, number));
      }
    }
    if (lost.isEmpty()) {
      return new Repair(0, 0, 0, 0);
    }
    String blocks = Text.count(lost.size(), parity ? "parity block" : "data block");
    wait.console().progress("HDFS is rebuilding " + blocks + " of " + policy.getName());
    long before = hdfs.counter("BytesRead");
    Hdfs.reportBad(fs, lost);
    double seconds = wait.until("the repairs", () -> areRepaired(damaged));
    long rebuilt = lost.stream().mapToLong(replica -> replica.block().getNumBytes()).sum();
    return new Repair(lost.size(), rebuilt, settledBytesRead() - before, seconds);
  }

  private boolean areRepaired(List<Path> damaged) throws IOException {
    if (hdfs.counter("EcFailedReconstructionTasks") > 0) {
      throw new Failure(Exit.FAULT, "a repair failed; Hadoop's log says why");
    }
    while (!damaged.isEmpty() && Hdfs.isWhole(fs, damaged.get(damaged.size() - 1))) {
      damaged.remove(damaged.size() - 1);
    }
    return damaged.isEmpty();
  }

  /** A helper counts a request only after its reader has finished. */
  private long settledBytesRead() throws InterruptedException {
    long earlier;
    long now = hdfs.counter("BytesRead");
    do {
      Thread.sleep(200);
      earlier = now;
      now = hdfs.counter("BytesRead");
    } while (now != earlier);
    return now;
  }

  /** A read covers the rebuilt data blocks, and the parity check the rebuilt parity blocks. */
  private void compare(ErasureCodingPolicy policy) throws IOException {
    for (int number = 0; number < files.size(); number++) {
      Path file = file(policy, number);
      try (InputStream in = fs.open(file)) {
        if (!files.get(number).matches(in)) {
          throw new Failure(Exit.FAULT, file + " differs from what was stored");
        }
      }
    }
    FileCheck check = new FileCheck();
    for (FileStatus file : fs.listStatus(directory(policy))) {
      Inode inode =
          new Inode(fs, ((HdfsFileStatus) file).getFileId(), file.getPath().toUri().getPath());
      List<GroupReport> faults =
          check.faultsOf(inode, inode.blocks(), new Meter(new Progress(), null));
      if (!faults.isEmpty()) {
        faults.forEach(group -> group.lines().forEach(wait.console()::line));
        throw new Failure(
            Exit.FAULT, "the parity under " + policy.getName() + " does not check out");
      }
    }
  }

  private static Path directory(ErasureCodingPolicy policy) {
    return new Path("/" + policy.getName());
  }

  private static Path file(ErasureCodingPolicy policy, int number) {
    return new Path(directory(policy), "file" + number);
  }
}
