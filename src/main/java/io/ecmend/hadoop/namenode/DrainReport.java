package io.ecmend.hadoop.namenode;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/** Follows the leaving nodes, with the hook or without, and tells {@code ecmend drain} of them. */
final class DrainReport {
  private record Departure(DatanodeDescriptor node, Progress progress) {}

  /** What the DataNodes in service are doing. */
  private record Others(long calling, long repairing) {}

  private final NameNode nameNode;
  private final long staleMillis;
  private final Map<String, Departure> departures = new ConcurrentHashMap<>();
  private final Map<DatanodeDescriptor, Integer> lastCounts = new WeakHashMap<>();

  DrainReport(NameNode nameNode) {
    this.nameNode = nameNode;
    staleMillis = Replicas.staleMillis(nameNode.getConf());
  }

  /** For the hook's own thread. */
  void watch(Collection<DatanodeDescriptor> nodes) {
    for (Departure old : new ArrayList<>(departures.values())) {
      if (!Replicas.isLeaving(old.node) || !nodes.contains(old.node)) {
        departures.remove(old.node.getDatanodeUuid());
        if (old.progress.total() > 0) {
          lastCounts.put(old.node, old.progress.left());
        }
      }
    }
    for (DatanodeDescriptor node : nodes) {
      if (Replicas.isLeaving(node)) {
        departures
            .computeIfAbsent(
                node.getDatanodeUuid(),
                uuid -> new Departure(node, new Progress(lastCounts.getOrDefault(node, 0))))
            .progress
            .sample(Time.monotonicNow(), node.getLeavingServiceStatus().getUnderReplicatedBlocks());
      }
    }
  }

  /** The keys are those of the command's {@code --json}. */
  String json(String state, @Nullable Drain drain) {
    ObjectNode all = JsonNodeFactory.instance.objectNode();
    Others others = drain == null ? new Others(0, 0) : others(drain);
    all.put("state", state);
    all.put("rebuildsPerNode", drain == null ? 0 : drain.limits.rebuilds());
    all.put("rebuilders", others.calling);
    ArrayNode nodes = all.putArray("nodes");
    // A drain may have ended since the last watch.
    departures.values().stream()
        .filter(departure -> Replicas.isLeaving(departure.node))
        .sorted(Comparator.comparing(departure -> departure.node.getXferAddrWithHostname()))
        .forEach(departure -> describe(departure, drain, others, nodes.addObject()));
    all.put("mismatches", drain == null ? 0 : drain.mismatches.count());
    ArrayNode files = all.putArray("filesToVerify");
    if (drain != null) {
      drain.mismatches.files().forEach(files::add);
    }
    return all.toString();
  }

  private Others others(Drain drain) {
    long calling = 0;
    long repairing = 0;
    for (Member member : drain.backlog.members()) {
      DatanodeDescriptor node =
          nameNode.getNamesystem().getBlockManager().getDatanodeManager().getDatanode(member.uuid);
      if (node != null && node.isInService()) {
        synchronized (drain.backlog) {
          calling += member.calls ? 1 : 0;
          repairing += (member.calls && member.busy) || drain.repairs.involve(member.uuid) ? 1 : 0;
        }
      }
    }
    return new Others(calling, repairing);
  }

  private void describe(
      Departure departure, @Nullable Drain drain, Others others, ObjectNode into) {
    DatanodeDescriptor node = departure.node;
    Progress progress = departure.progress;
    OptionalDouble rate = progress.rate(Time.monotonicNow());
    into.put("node", node.getXferAddrWithHostname());
    into.put("leaving", node.isMaintenance() ? "entering maintenance" : "decommissioning");
    into.put("blocks", progress.total());
    into.put("blocksLeft", progress.left());
    if (rate.isPresent()) {
      into.put("blocksPerSecond", rate.getAsDouble());
      into.put("secondsLeft", Math.round(progress.left() / rate.getAsDouble()));
    } else {
      into.putNull("blocksPerSecond").putNull("secondsLeft");
    }
    Leaver found = drain == null ? null : drain.leaver(node).orElse(null);
    Leaver leaver = found == null ? new Leaver(node, this) : found;
    HoldUp holdUp = before(node, progress);
    synchronized (drain == null ? leaver : drain.backlog) {
      into.put("copied", leaver.copied);
      into.put("rebuilt", leaver.rebuilt);
      into.put("sentBack", leaver.returned);
      into.put("waiting", leaver.queued);
      into.put("rebuilding", leaver.running.size());
      if (holdUp == null) {
        holdUp = drain == null ? HoldUp.HOOK_OFF : inDrain(drain, leaver, others);
      }
    }
    into.put("heldUpBy", holdUp.key());
    into.put("explanation", holdUp.explanation);
  }

  /** What stops a drain whether or not the hook is on. */
  private @Nullable HoldUp before(DatanodeDescriptor node, Progress progress) {
    int inOpenFiles = node.getLeavingServiceStatus().getUnderReplicatedInOpenFiles();
    if (!nameNode.isActiveState()) {
      return HoldUp.STANDBY;
    } else if (nameNode.isInSafeMode()) {
      return HoldUp.SAFE_MODE;
    } else if (!node.isAlive() || node.isStale(staleMillis)) {
      return HoldUp.SILENT_NODE;
    } else if (progress.left() == 0) {
      return HoldUp.MONITOR;
    }
    return inOpenFiles >= progress.left() ? HoldUp.OPEN_FILES : null;
  }

  private static HoldUp inDrain(Drain drain, Leaver leaver, Others others) {
    if (leaver.queued == 0 && leaver.running.isEmpty()) {
      return HoldUp.NO_ORDERS;
    } else if (drain.limits.rebuilds() == 0) {
      return HoldUp.PAUSED;
    } else if (others.calling == 0) {
      return HoldUp.NO_REBUILDERS;
    } else if (others.repairing > leaver.running.size()) {
      return HoldUp.REPAIRS;
    }
    return leaver.running.isEmpty() ? HoldUp.COPIES : HoldUp.REBUILDS;
  }
}
