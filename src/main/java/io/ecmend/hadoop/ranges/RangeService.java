package io.ecmend.hadoop.ranges;

import io.ecmend.hadoop.checksum.GroupSummer;
import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.metrics.BudgetMetrics;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.transfer.RangeConnection;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.jspecify.annotations.Nullable;

/** The range service of one DataNode: its hook, its settings and its counters. */
public final class RangeService {
  /** The setting for the size below which a gap between two ranges is read from the disk too. */
  public static final String GAP_KEY = "ecmend.range-service.read-through";

  /** The setting for the memory that the service may take. */
  public static final String MEMORY_KEY = "ecmend.range-service.memory";

  private static final long DEFAULT_MEMORY = Runtime.getRuntime().maxMemory() / 16;

  final LongAdder requests;
  final LongAdder refusals;
  final LongAdder bytesSent;
  final LongAdder cramped;
  final LongAdder checksums;
  final LongAdder traceRequests;
  final LongAdder traceBytesRead;
  final GroupSummer summer;

  private final HookStatus status;
  private final String state;
  private final AtomicInteger threads = new AtomicInteger();
  private final BudgetMetrics memory;
  private volatile @Nullable Volumes volumes;

  /** Takes over the DataNode's new connections, if its settings and its internals allow. */
  public RangeService(DataNode dataNode, GroupSummer summer) {
    this.summer = summer;
    memory =
        new BudgetMetrics(
            "Ranges-" + dataNode.getXferPort(),
            Budget.ofDaemon(dataNode.getConf(), MEMORY_KEY, DEFAULT_MEMORY));
    status = new HookStatus(HookStatus.RANGES, dataNode.getXferPort());
    requests = status.counter("Requests");
    refusals = status.counter("Refusals");
    bytesSent = status.counter("BytesSent");
    cramped = status.counter("SmallBufferRequests");
    checksums = status.counter("GroupChecksums");
    traceRequests = status.counter("TraceRequests");
    traceBytesRead = status.counter("TraceBytesRead");
    state =
        HookStatus.attempt(
            dataNode.getConf(),
            RangeConnection.ENABLED_KEY,
            "This DataNode serves each range by Hadoop's own read, which takes more from its disks",
            () -> install(dataNode));
  }

  private void install(DataNode dataNode) throws ReflectiveOperationException {
    Volumes all = new Volumes(dataNode);
    volumes = all;
    status.gauge(HookStatus.HDD_VOLUMES, () -> all.count(DiskKind.HDD));
    status.gauge(HookStatus.SSD_VOLUMES, () -> all.count(DiskKind.SSD));
    status.gauge(HookStatus.UNKNOWN_VOLUMES, () -> all.count(DiskKind.UNKNOWN));
    DataNodeInternals internals = new DataNodeInternals(dataNode);
    internals.saslServer.set(dataNode, new Switchboard(internals, this));
  }

  Volume volume(FsVolumeSpi volume) {
    return Objects.requireNonNull(volumes).of(volume);
  }

  /** Whether some volume is known to be on a hard disk. */
  public boolean hasHardDisks() {
    Volumes all = volumes;
    return all != null && all.count(DiskKind.HDD) > 0;
  }

  Budget budget() {
    return memory.budget();
  }

  /** For a new connection. */
  Allowance allowance() {
    return new Allowance(budget(), threads);
  }

  /** Shows the service in the metrics. */
  public void publish() {
    status.publish(state);
    memory.publish();
  }

  /** Takes it out of the metrics. It serves until the DataNode closes its port. */
  public void withdraw() {
    status.withdraw();
    memory.withdraw();
  }
}
