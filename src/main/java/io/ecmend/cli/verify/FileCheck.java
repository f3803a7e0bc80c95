package io.ecmend.cli.verify;

import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Inode;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.tree.Meter;
import io.ecmend.cli.verify.GroupReport.Fault;
import io.ecmend.hadoop.health.Backoff;
import io.ecmend.hadoop.health.History;
import io.ecmend.hadoop.health.Patience;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Engine;
import io.ecmend.kernel.Kernel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.LocatedBlocks;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;

/**
 * Checks the block groups of files, and remembers which nodes are no use. Safe for many threads.
 */
public final class FileCheck {
  private final long usualLag;
  private final History history = History.ofCheck();
  private final Set<String> unreadableNodes = ConcurrentHashMap.newKeySet();

  /** The buffers that no check is using, each for the policy that it met last. */
  private final Deque<Room> rooms = new ConcurrentLinkedDeque<>();

  private record Room(String policy, StripeCheck stripes) {}

  /** One block group of a file, as the NameNode has last listed it. */
  static final class Group {
    final Inode file;
    private final LocatedBlocks located;
    private final int index;

    Group(Inode file, LocatedBlocks located, int index) {
      this.file = file;
      this.located = located;
      this.index = index;
    }

    BlockGroup blocks() {
      return Hdfs.group(located.get(index), located.getErasureCodingPolicy());
    }

    ScanTransport transport(Meter meter) {
      return transport(meter, Patience.USUAL_LAG);
    }

    private ScanTransport transport(Meter meter, long usualLag) {
      return new ScanTransport(
          file.fs(),
          (LocatedStripedBlock) located.get(index),
          located.getErasureCodingPolicy(),
          meter,
          usualLag);
    }

    /** Asks the NameNode again. */
    BlockGroup relocate() throws IOException {
      LocatedBlocks now = file.blocks();
      if (now.locatedBlockCount() <= index
          || !now.get(index).getBlock().equals(located.get(index).getBlock())) {
        throw new IOException("it was replaced during the check");
      }
      located.getLocatedBlocks().set(index, now.get(index));
      return blocks();
    }
  }

  /** Knows nothing of any node yet. */
  public FileCheck() {
    this(Patience.USUAL_LAG);
  }

  private FileCheck(long usualLag) {
    this.usualLag = usualLag;
  }

  /**
   * One that waits for a slow DataNode until Hadoop's time-out, unless a setting says otherwise.
   */
  public static FileCheck patient() {
    return new FileCheck(0);
  }

  /** What is wrong with a closed file under a codec that ecmend has. */
  public List<GroupReport> faultsOf(Inode file, LocatedBlocks located, Meter meter)
      throws IOException {
    List<GroupReport> faults = new ArrayList<>();
    for (int index = 0; index < located.locatedBlockCount(); index++) {
      GroupReport report = check(new Group(file, located, index), Set.of(), meter);
      if (!report.flawless()) {
        faults.add(report);
      }
    }
    return faults;
  }

  /** Checks one group, from new locations if some replica cannot be read at those given. */
  GroupReport check(Group group, Set<String> named, Meter meter) throws IOException {
    Room room = room(group.file.fs(), group.blocks().policy());
    try {
      return check(group, named, meter, room.stripes);
    } finally {
      rooms.push(room);
    }
  }

  private GroupReport check(Group group, Set<String> named, Meter meter, StripeCheck stripes)
      throws IOException {
    DistributedFileSystem fs = group.file.fs();
    Backoff backoff = new Backoff(fs.getConf());
    for (boolean first = true; ; first = false) {
      GroupCheck check =
          new GroupCheck(group.blocks(), stripes, group.transport(meter, usualLag), history);
      GroupReport report = check.run(group.file.name(), named);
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
      group.relocate();
    }
  }

  private Room room(DistributedFileSystem fs, ErasureCodingPolicy policy) {
    Room room = rooms.poll();
    if (room == null || !room.policy.equals(policy.getName())) {
      Kernel kernel = Engine.kernel(fs.getConf());
      room =
          new Room(
              policy.getName(),
              new StripeCheck(Policies.planner(policy), kernel, policy.getCellSize()));
    }
    return room;
  }
}
