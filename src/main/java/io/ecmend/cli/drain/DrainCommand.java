package io.ecmend.cli.drain;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Arguments;
import io.ecmend.cli.common.Command;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Exit;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Refresh;
import io.ecmend.cli.common.Syntax;
import io.ecmend.cli.common.Table;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.hadoop.namenode.NameNodeHooks;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HAUtil;

/** {@code ecmend drain}. */
public final class DrainCommand implements Command {
  @Override
  public Syntax syntax() {
    return new Syntax(
        "drain",
        "",
        "show how the DataNodes that are leaving get on",
        """
        Shows each DataNode that is being decommissioned or is entering maintenance: its progress,
        rate and time left, and what holds it up. It lists the files in which a rebuilt block has
        differed from the leaving one. It changes nothing, and needs the HDFS superuser.
        """,
        List.of(Syntax.JSON),
        /* usesCluster= */ true,
        "ecmend drain --json");
  }

  @Override
  public Exit run(Arguments arguments, Console console) throws IOException {
    JsonNode report;
    try (DistributedFileSystem fs = Hdfs.connect(arguments.configuration())) {
      report = new ObjectMapper().readTree(ask(fs));
    }
    if (arguments.has(Syntax.JSON)) {
      console.json(report);
    } else {
      print(report, console);
    }
    return Exit.OK;
  }

  private static String ask(DistributedFileSystem fs) throws IOException {
    InetSocketAddress active = HAUtil.getAddressOfActive(fs);
    if (active == null) {
      throw Failure.error("no NameNode is active; try again after the failover");
    }
    try {
      return Refresh.ask(fs.getConf(), active, NameNodeHooks.DRAIN_KEY);
    } catch (IOException e) {
      String reason = Text.reason(e);
      throw Failure.error(
          Refresh.isUnknownKey(reason)
              ? "the NameNode runs no ecmend plugin that follows drains; install this release on"
                  + " it, or see hdfs dfsadmin -report -decommissioning"
              : "the NameNode at " + active + " does not tell of its drains: " + reason);
    }
  }

  private static void print(JsonNode report, Console console) {
    String state = report.path("state").asText();
    console.line(
        state.equals(PluginStatus.ACTIVE)
            ? "%s can rebuild leaving blocks, each %d at a time."
                .formatted(
                    Text.count(report.path("rebuilders").asLong(), "DataNode"),
                    report.path("rebuildsPerNode").asInt())
            : "Leaving nodes copy their blocks alone. The drain's hook is " + state + ".");
    JsonNode nodes = report.path("nodes");
    if (nodes.isEmpty()) {
      console.line("No DataNode is leaving.");
    } else {
      console.line("");
      console.table(table(nodes));
      console.line("");
      nodes.forEach(
          node ->
              console.line(node.path("node").asText() + ": " + node.path("explanation").asText()));
    }
    if (!report.path("filesToVerify").isEmpty()) {
      console.line("");
      console.line(
          "%s differed from the leaving one, which was copied instead. Run ecmend verify on these files:"
              .formatted(Text.count(report.path("mismatches").asLong(), "rebuilt block")));
      report.path("filesToVerify").forEach(file -> console.line("  " + file.asText()));
    }
  }

  private static Table table(JsonNode nodes) {
    Table table = new Table("llrrrrrrr");
    table.row(
        "Node",
        "State",
        "Done",
        "Left",
        "Per minute",
        "Time left",
        "Copied",
        "Rebuilt",
        "Sent back");
    for (JsonNode node : nodes) {
      long blocks = node.path("blocks").asLong();
      long left = node.path("blocksLeft").asLong();
      JsonNode rate = node.path("blocksPerSecond");
      table.row(
          node.path("node").asText(),
          node.path("leaving").asText(),
          blocks == 0 ? "-" : 100 * (blocks - left) / blocks + "%",
          blocks == 0 ? "-" : Long.toString(left),
          rate.isNumber() ? "%.1f".formatted(60 * rate.asDouble()) : "-",
          rate.isNumber() ? duration(node.path("secondsLeft").asLong()) : "-",
          node.path("copied").asLong(),
          node.path("rebuilt").asLong(),
          node.path("sentBack").asLong());
    }
    return table;
  }

  private static String duration(long seconds) {
    if (seconds < 120) {
      return seconds + " s";
    }
    return seconds < 7200 ? seconds / 60 + " min" : "%.1f h".formatted(seconds / 3600.0);
  }
}
