package io.ecmend.it.speed;

import io.ecmend.cli.bench.Counters;
import io.ecmend.cli.bench.Scratch;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Payload;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Table;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.common.Wait;
import io.ecmend.figures.Figures;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;

/**
 * Measures the loss of a whole DataNode, for {@code repair-time.sh}. Its arguments are the path of
 * {@code cluster.sh}, a mode, the policies, and what the mode needs:
 *
 * <ul>
 *   <li>{@code warm-up MIB ROUNDS}: enables the policies, and has every DataNode do repairs under
 *       each.
 *   <li>{@code even MIB}: the killed node holds each block index once, and each repair has a node
 *       of its own, so that luck in placement has no part in the time.
 *   <li>{@code backlog MIB RATE}: the NameNode places many groups, and the links are slowed.
 * </ul>
 */
public final class NodeLoss {
  private static final long MIB = 1 << 20;
  private static final int BACKLOG_GROUPS = 100;
  private static final Pattern ORDER = Pattern.compile(" Block Indices: \\[([^\\]]*)\\]to ");

  private final String script;
  private final DistributedFileSystem fs;
  private final Jmx jmx;
  private final Console console = new Console(System.out, System.err);
  private final Wait wait = new Wait(console, Duration.ofMinutes(10));
  private final Table table = new Table("lrrrrrrrrrr");
  private double reedSolomonSeconds = Double.NaN;

  private NodeLoss(String script, DistributedFileSystem fs, Jmx jmx) {
    this.script = script;
    this.fs = fs;
    this.jmx = jmx;
  }

  public static void main(String[] args) throws Exception {
    Locale.setDefault(Locale.ROOT);
    Configuration conf = new HdfsConfiguration();
    try (DistributedFileSystem fs = Hdfs.connect(conf);
        Jmx jmx = new Jmx(conf)) {
      Set<ErasureCodingPolicy> policies = new LinkedHashSet<>();
      for (String name : args[2].split(",", -1)) {
        ErasureCodingPolicy policy = Policies.parse(name);
        int parity = policy.getNumDataUnits() == 6 ? 3 : 4;
        if (!args[1].equals("backlog")) {
          policies.add(Policies.of("rs", policy.getNumDataUnits(), parity, policy.getCellSize()));
        }
        policies.add(policy);
      }
      for (ErasureCodingPolicy policy : policies) {
        fs.enableErasureCodingPolicy(policy.getName());
      }
      NodeLoss run = new NodeLoss(args[0], fs, jmx);
      if (args[1].equals("warm-up")) {
        run.warmUp(policies, Long.parseLong(args[3]) * MIB, Integer.parseInt(args[4]));
      } else {
        String rate = args[1].equals("backlog") ? args[4] : "";
        run.measureAll(policies, Long.parseLong(args[3]) * MIB, rate);
      }
    }
  }

  /** A real DataNode has been up for days; a new one would spend the repair compiling. */
  private void warmUp(Set<ErasureCodingPolicy> policies, long blockSize, int rounds)
      throws Exception {
    for (ErasureCodingPolicy policy : policies) {
      console.progress(policy.getName() + ": warming up");
      try (Scratch scratch = new Scratch(fs, new Path("/"), console)) {
        List<DatanodeInfo> nodes = liveNodes();
        List<Path> files = new ArrayList<>();
        for (int file = 0; file < nodes.size(); file++) {
          Collections.rotate(nodes, 1);
          files.add(
              write(scratch, policy, blockSize, 1, nodes.subList(0, Policies.blocks(policy))));
        }
        Counters counters = rounds > 1 ? Counters.read(jmx, nodes, wait) : null;
        for (int round = 0; round < rounds; round++) {
          List<Replica> bad = new ArrayList<>();
          for (BlockGroup group : groups(files)) {
            int index = round % policy.getNumDataUnits();
            group.replicas().stream().filter(replica -> replica.index() == index).forEach(bad::add);
          }
          Hdfs.reportBad(fs, bad);
          wait.until("the repairs", () -> missing(files) == 0);
          if (round + 1 < rounds) {
            counters = counters.afterDeletion(jmx, bad, wait);
          }
        }
      }
    }
  }

  private void measureAll(Set<ErasureCodingPolicy> policies, long blockSize, String rate)
      throws Exception {
    table.row(
        "Policy",
        "Lost",
        "Time",
        "vs RS",
        "Served",
        "Per block",
        "vs plans",
        "Most by one",
        "Orders",
        "With busy helpers",
        "CPU busy");
    for (ErasureCodingPolicy policy : policies) {
      if (liveNodes().stream().noneMatch(NodeLoss::isVictim)) {
        cluster("revive", "1");
        wait.until("dn1", () -> liveNodes().stream().anyMatch(NodeLoss::isVictim));
      }
      try (Scratch scratch = new Scratch(fs, new Path("/"), console)) {
        console.progress(policy.getName() + ": writing");
        List<Path> files;
        if (rate.isEmpty()) {
          files = writeEvenly(scratch, policy, blockSize);
        } else {
          cluster("rate", "10gbit");
          files = List.of(write(scratch, policy, blockSize, BACKLOG_GROUPS, List.of()));
          cluster("rate", rate);
        }
        measure(policy, files, blockSize);
      }
    }
    console.table(table);
    console.line(
        "Blocks of " + Text.bytes(blockSize) + ". Time runs from the node's death notice.");
  }

  private List<Path> writeEvenly(Scratch scratch, ErasureCodingPolicy policy, long blockSize)
      throws Exception {
    List<DatanodeInfo> others = liveNodes();
    DatanodeInfo victim = others.stream().filter(NodeLoss::isVictim).findFirst().orElseThrow();
    others.remove(victim);
    List<Path> files = new ArrayList<>();
    for (int index = 0; index < Policies.blocks(policy); index++) {
      Collections.rotate(others, 1);
      List<DatanodeInfo> nodes = new ArrayList<>(others.subList(0, Policies.blocks(policy) - 1));
      nodes.add(index, victim);
      files.add(write(scratch, policy, blockSize, 1, nodes));
    }
    return files;
  }

  private Path write(
      Scratch scratch,
      ErasureCodingPolicy policy,
      long blockSize,
      int groups,
      List<DatanodeInfo> nodes)
      throws Exception {
    Payload payload = new Payload.Generated(0, groups * blockSize * policy.getNumDataUnits());
    Path file = scratch.write(policy, blockSize, payload, nodes);
    wait.until("the blocks of " + file, () -> Hdfs.isWhole(fs, file));
    return file;
  }

  private void measure(ErasureCodingPolicy policy, List<Path> files, long blockSize)
      throws Exception {
    Figures figures = new Figures(Policies.planner(policy));
    List<Replica> lost =
        groups(files).stream()
            .flatMap(group -> group.replicas().stream())
            .filter(replica -> isVictim(replica.node()))
            .toList();
    double planned = lost.stream().mapToDouble(block -> figures.repairCost(block.index())).sum();
    List<DatanodeInfo> survivors = liveNodes().stream().filter(node -> !isVictim(node)).toList();
    Counters before = Counters.read(jmx, survivors, wait);
    int earlierOrders = sourcesOfOrders().size();

    console.progress(policy.getName() + ": killing dn1, which holds " + lost.size() + " blocks");
    cluster("kill", "1");
    wait.until("the NameNode to miss dn1", () -> missing(files) > 0);
    long[] cpuBefore = cpuTicks();
    double seconds = wait.until("the repairs", () -> missing(files) == 0);
    long[] cpuAfter = cpuTicks();

    Counters after = Counters.read(jmx, survivors, wait);
    long served = after.since(before, survivors).bytesServed();
    long most = 0;
    for (DatanodeInfo node : survivors) {
      most = Math.max(most, after.since(before, List.of(node)).bytesServed());
    }
    List<Integer> orders = sourcesOfOrders().stream().skip(earlierOrders).toList();
    if (!Policies.isAdded(policy)) {
      reedSolomonSeconds = seconds;
    }
    double idle = (double) (cpuAfter[1] - cpuBefore[1]) / (cpuAfter[0] - cpuBefore[0]);
    table.row(
        policy.getName(),
        lost.size(),
        "%.1f s".formatted(seconds),
        Double.isNaN(reedSolomonSeconds) ? "-" : "%.2f".formatted(seconds / reedSolomonSeconds),
        Text.bytes(served),
        "%.2f".formatted((double) served / blockSize / lost.size()),
        "%.3f".formatted(served / (planned * blockSize)),
        Text.bytes(most),
        orders.size(),
        orders.stream().filter(sources -> sources < Policies.blocks(policy) - 1).count(),
        "%.0f%%".formatted(100 * (1 - idle)));
  }

  /**
   * How many sources each repair order so far had before the plugin saw it, by the NameNode's log.
   */
  private static List<Integer> sourcesOfOrders() throws IOException {
    return ORDER
        .matcher(Files.readString(new File(System.getenv("CLUSTER_DIR"), "nn/log").toPath()))
        .results()
        .map(order -> order.group(1).split(",", -1).length)
        .toList();
  }

  /** The machine's ticks in all, and those that it was idle or waiting for the disk. */
  private static long[] cpuTicks() throws IOException {
    String line = Files.readAllLines(new File("/proc/stat").toPath()).get(0);
    long[] ticks =
        Stream.of(line.split(" +")).skip(1).limit(8).mapToLong(Long::parseLong).toArray();
    return new long[] {Arrays.stream(ticks).sum(), ticks[3] + ticks[4]};
  }

  private static boolean isVictim(DatanodeInfo node) {
    return node.getHostName().equals("dn1");
  }

  private List<DatanodeInfo> liveNodes() throws IOException {
    return new ArrayList<>(List.of(fs.getDataNodeStats(DatanodeReportType.LIVE)));
  }

  private List<BlockGroup> groups(List<Path> files) throws IOException {
    List<BlockGroup> groups = new ArrayList<>();
    for (Path file : files) {
      groups.addAll(Hdfs.groups(fs, file));
    }
    return groups;
  }

  /** Counts no further than the first file that lacks blocks, to keep polling light. */
  private int missing(List<Path> files) throws IOException {
    for (Path file : files) {
      int missing =
          Hdfs.groups(fs, file).stream().mapToInt(g -> Hdfs.missingBlocks(g).cardinality()).sum();
      if (missing > 0) {
        return missing;
      }
    }
    return 0;
  }

  private void cluster(String action, String argument) throws Exception {
    if (new ProcessBuilder(script, action, argument).inheritIO().start().waitFor() != 0) {
      throw new IOException("cluster.sh " + action + " failed");
    }
  }
}
