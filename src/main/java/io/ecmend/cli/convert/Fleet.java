package io.ecmend.cli.convert;

import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.tree.Entry;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.LocatedFileStatus;
import org.apache.hadoop.fs.RemoteIterator;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.protocol.HdfsLocatedFileStatus;
import org.apache.hadoop.thirdparty.com.google.common.base.Strings;
import org.apache.hadoop.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * A cluster's DataNodes, and what they can promise a file. A user who may not list them learns of
 * them from the files. Safe for many threads.
 */
final class Fleet {
  private static final long FRESH_MILLIS = 60_000;
  private static final int SAMPLE_FILES = 1000;

  private final DistributedFileSystem fs;
  private final Wishes wishes;
  private final Set<DatanodeInfo> seen = new HashSet<>();
  private @Nullable List<DatanodeInfo> inService;
  private Collection<Integer> racksInService = List.of();

  /** With the dead nodes, since a rack that is down will be back. */
  private Collection<Integer> allRacks = List.of();

  private long askedAt = Time.monotonicNow() - FRESH_MILLIS;

  Fleet(DistributedFileSystem fs, Wishes wishes) {
    this.fs = fs;
    this.wishes = wishes;
  }

  private void refresh() throws IOException {
    if (Time.monotonicNow() - askedAt < FRESH_MILLIS) {
      return;
    }
    List<DatanodeInfo> live = Hdfs.liveDataNodes(fs);
    if (live != null) {
      List<DatanodeInfo> all = new ArrayList<>(live);
      all.addAll(Arrays.asList(fs.getDataNodeStats(HdfsConstants.DatanodeReportType.DEAD)));
      // A host that is only listed in dfs.hosts has no rack yet.
      all.removeIf(
          node -> node.isDecommissioned() || Strings.isNullOrEmpty(node.getDatanodeUuid()));
      inService = live.stream().filter(DatanodeInfo::isInService).toList();
      racksInService = Losses.racksOf(inService);
      allRacks = Losses.racksOf(all);
    }
    askedAt = Time.monotonicNow();
  }

  /** Asks anew next time, as after an outage. */
  synchronized void forget() {
    askedAt = Time.monotonicNow() - FRESH_MILLIS;
  }

  private void learn(HdfsLocatedFileStatus file) {
    if (inService == null && file.getLocatedBlocks() != null) {
      int known = seen.size();
      file.getLocatedBlocks()
          .getLocatedBlocks()
          .forEach(block -> seen.addAll(Arrays.asList(block.getLocations())));
      if (seen.size() > known) {
        allRacks = Collections.nCopies(Losses.racksOf(seen).size(), Integer.MAX_VALUE);
        racksInService = allRacks;
      }
    }
  }

  /** Throws a {@link Failure} if the DataNodes are too few for the target, or cannot repair it. */
  synchronized void check(List<Entry> trees, Configuration conf, Console console)
      throws IOException, InterruptedException {
    refresh();
    ErasureCodingPolicy policy = wishes.target().policy();
    int needed = policy == null ? wishes.replicationOn(fs) : Policies.blocks(policy);
    if (inService == null) {
      sample(trees);
    } else if (inService.size() < needed) {
      throw Failure.error(
          "%s needs %s, and %s has %d in service"
              .formatted(
                  wishes.target().name(),
                  Text.count(needed, "DataNode"),
                  fs.getUri(),
                  inService.size()));
    }
    if (policy != null && Policies.isAdded(policy) && !wishes.accepted().contains(Risk.NO_REPAIR)) {
      Repairers.check(inService == null ? List.copyOf(seen) : inService, policy, conf, console);
    }
  }

  private void sample(List<Entry> trees) {
    int files = 0;
    for (Entry tree : trees) {
      try {
        RemoteIterator<LocatedFileStatus> some = fs.listFiles(tree.status().getPath(), true);
        while (files++ < SAMPLE_FILES && some.hasNext()) {
          learn((HdfsLocatedFileStatus) some.next());
        }
      } catch (IOException theWalkReportsIt) {
        // What has been seen so far must do.
      }
      if (files >= SAMPLE_FILES) {
        return;
      }
    }
  }

  /** What a file survives. If some of its blocks are away, it is given the benefit of the doubt. */
  synchronized Losses survivedBy(HdfsLocatedFileStatus file) throws IOException {
    refresh();
    learn(file);
    Losses actual = Losses.of(file);
    if (Copy.isWhole(file)) {
      return actual;
    }
    Losses usual = Losses.promised(file.getErasureCodingPolicy(), file.getReplication(), allRacks);
    return new Losses(actual.nodes(), Math.max(actual.racks(), usual.racks()));
  }

  /** Throws if a copy under the target is not sure to survive as much. */
  synchronized void requireKept(Losses before) throws IOException {
    Losses after = promised();
    // The nodes that such a user has seen may be few, so the copy itself decides.
    boolean guess = inService == null && !wishes.dryRun();
    before.requireKeptBy(
        guess ? new Losses(after.nodes(), before.racks()) : after, "it", wishes.accepted());
  }

  /** The same for the files that will be written to a directory, which now has this policy. */
  synchronized void requireKeptForNewFiles(Target now) throws IOException {
    Losses after = promised();
    Losses.promised(now.policy(), fs.getServerDefaults().getReplication(), allRacks)
        .requireKeptBy(after, "its new files", wishes.accepted());
  }

  private Losses promised() throws IOException {
    refresh();
    return Losses.promised(wishes.target().policy(), wishes.replicationOn(fs), racksInService);
  }
}
