package io.ecmend.cli.verify;

import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.verify.GroupReport.Fault;
import io.ecmend.hadoop.health.Backoff;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.kernel.Kernel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;

/**
 * Checks the block groups of files, and remembers which nodes are no use. Safe for many threads.
 */
public final class FileCheck {
  private final History history = History.ofCheck();
  private final Set<String> unreadableNodes = ConcurrentHashMap.newKeySet();

  /** Each thread's buffers, for the policy that it met last. */
  @SuppressWarnings("ThreadLocalUsage") // They go with the command's own threads.
  private final ThreadLocal<Room> rooms = new ThreadLocal<>();

  private record Room(String policy, StripeCheck stripes) {}

  /** Knows nothing of any node yet. */
  public FileCheck() {}

  /** What is wrong with a closed file under a codec that ecmend has. */
  public List<GroupReport> faultsOf(DistributedFileSystem fs, Path file, Meter meter)
      throws IOException {
    LocatedBlocks located = Hdfs.locate(fs, file);
    List<GroupReport> faults = new ArrayList<>();
    for (int index = 0; index < located.locatedBlockCount(); index++) {
      GroupReport report = check(fs, file, located, index, meter);
      if (!report.flawless()) {
        faults.add(report);
      }
    }
    return faults;
  }

  /** Checks one group, from new locations if some replica cannot be read at those given. */
  GroupReport check(
      DistributedFileSystem fs, Path file, LocatedBlocks located, int index, Meter meter)
      throws IOException {
    ErasureCodingPolicy policy = located.getErasureCodingPolicy();
    LocatedStripedBlock block = (LocatedStripedBlock) located.get(index);
    Backoff backoff = new Backoff(fs.getConf());
    for (boolean first = true; ; first = false) {
      GroupCheck check =
          new GroupCheck(
              Hdfs.group(block, policy),
              stripes(fs, policy),
              new ScanTransport(fs, block, meter),
              history);
      GroupReport report = check.run(file.toUri().getPath());
      List<String> unread =
          report.badBlocks().stream()
              .filter(bad -> bad.fault() == Fault.UNREADABLE)
              .map(bad -> String.valueOf(bad.dataNode()))
              .toList();
      // A node that stayed unreadable through all the waits for one group gets none for the next.
      if (unread.isEmpty()
          || !(first
              || (check.mayPass() && !unreadableNodes.containsAll(unread) && backoff.pause()))) {
        unreadableNodes.addAll(unread);
        return report;
      }
      // Since the file was located, blocks may have moved and their tokens expired.
      block = relocate(fs, file, block, index);
      located.getLocatedBlocks().set(index, block);
    }
  }

  /** The same group as the NameNode lists it now. */
  static LocatedStripedBlock relocate(
      DistributedFileSystem fs, Path file, LocatedStripedBlock block, int index)
      throws IOException {
    LocatedBlocks now = Hdfs.locate(fs, file);
    if (now.locatedBlockCount() <= index || !now.get(index).getBlock().equals(block.getBlock())) {
      throw new IOException("it was replaced during the check");
    }
    return (LocatedStripedBlock) now.get(index);
  }

  private StripeCheck stripes(DistributedFileSystem fs, ErasureCodingPolicy policy) {
    Room room = rooms.get();
    if (room == null || !room.policy.equals(policy.getName())) {
      Kernel kernel = Engine.kernel(fs.getConf());
      room =
          new Room(
              policy.getName(),
              new StripeCheck(Policies.planner(policy), kernel, policy.getCellSize()));
      rooms.set(room);
    }
    return room.stripes;
  }
}
