package io.ecmend.it.speed;

import io.ecmend.cli.bench.Scratch;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Payload;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Wait;
import io.ecmend.hadoop.stripe.BlockGroup;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;

/**
 * The part of {@code drain.sh} that runs inside a cluster: it fills dn1, decommissions it, and
 * prints a policy's name and the seconds. With a node's number as the last argument it kills that
 * one in mid-drain, and prints the seconds from its death notice until all is repaired.
 */
public final class DrainTime {
  private static final int BLOCK_SIZE = 4 << 20;

  private final String script;
  private final DistributedFileSystem fs;
  private final Console console = new Console(System.out, System.err);
  private final Wait wait = new Wait(console, Duration.ofMinutes(20));

  private DrainTime(String script, DistributedFileSystem fs) {
    this.script = script;
    this.fs = fs;
  }

  /**
   * Takes cluster.sh, the policy, the blocks on dn1, the links' rate or "none", and that number.
   */
  public static void main(String[] args) throws Exception {
    Locale.setDefault(Locale.ROOT);
    try (DistributedFileSystem fs = Hdfs.connect(new HdfsConfiguration())) {
      new DrainTime(args[0], fs)
          .run(
              Policies.parse(args[1]),
              Integer.parseInt(args[2]),
              args[3],
              args.length > 4 ? args[4] : null);
    }
  }

  private void run(ErasureCodingPolicy policy, int blocks, String rate, String victim)
      throws Exception {
    fs.enableErasureCodingPolicy(policy.getName());
    try (Scratch scratch = new Scratch(fs, new Path("/"), console)) {
      cap(rate, "10gbit");
      Payload payload =
          new Payload.Generated(0, (long) blocks * BLOCK_SIZE * policy.getNumDataUnits());
      Path file = scratch.write(policy, BLOCK_SIZE, payload, List.of(leaving()));
      wait.until("the blocks of " + file, () -> Hdfs.isWhole(fs, file));
      int held = leaving().getNumBlocks();
      cap(rate, rate);
      exclude(leaving().getXferAddr());
      double seconds;
      if (victim == null) {
        seconds = wait.until("the drain", () -> leaving().isDecommissioned());
      } else {
        cluster("kill", victim);
        wait.until("the death notice", () -> !Hdfs.isWhole(fs, file));
        if (!leaving().isDecommissionInProgress()) {
          throw new IOException("the drain was over too soon");
        }
        seconds = wait.until("the repairs", () -> Hdfs.isWhole(fs, file));
      }
      cap(rate, "10gbit");
      List<BlockGroup> groups = Hdfs.groups(fs, file);
      try (var in = fs.open(file)) {
        if (!payload.matches(in) || held < groups.size()) {
          throw new IOException("the file has changed, or dn1 held only " + held + " blocks");
        }
      }
      console.line("%s %.1f".formatted(policy.getName(), seconds));
    }
    exclude("");
    wait.until("dn1 to be empty", () -> leaving().getNumBlocks() == 0);
  }

  private DatanodeInfo leaving() throws IOException {
    for (DatanodeInfo node : fs.getDataNodeStats(DatanodeReportType.LIVE)) {
      if (node.getHostName().equals("dn1")) {
        return node;
      }
    }
    throw new IOException("dn1 is not alive");
  }

  private void exclude(String node) throws IOException {
    Files.writeString(new File(fs.getConf().get("dfs.hosts.exclude")).toPath(), node + "\n");
    fs.refreshNodes();
  }

  private void cap(String wanted, String now) throws Exception {
    if (!wanted.equals("none")) {
      cluster("rate", now);
    }
  }

  private void cluster(String action, String argument) throws Exception {
    if (new ProcessBuilder(script, action, argument).inheritIO().start().waitFor() != 0) {
      throw new IOException("cluster.sh " + action + " failed");
    }
  }
}
