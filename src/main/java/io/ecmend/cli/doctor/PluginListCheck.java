package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Settings;
import io.ecmend.cli.common.Settings.Setting;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.settings.Definitions;
import io.ecmend.hadoop.settings.PluginList;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Hdfs;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.jspecify.annotations.Nullable;

/** Whether one of ecmend's settings has displaced the site's own, or the other way round. */
final class PluginListCheck {
  private static final String SUBJECT = "This machine";

  /** What ecmend's file systems are there to replace. */
  private static final Set<String> STOCK =
      Set.of(DistributedFileSystem.class.getName(), Hdfs.class.getName());

  private PluginListCheck() {}

  /** Reads this machine's files, and so finds the fault before a daemon is restarted on them. */
  static void checkFiles(Configuration conf, Findings findings) {
    for (Setting setting : List.of(Settings.NAME_NODE_PLUGIN, Settings.PLUGIN)) {
      boolean oursWins = conf.getTrimmedStringCollection(setting.key()).contains(setting.value());
      for (Definitions.Entry entry : Definitions.displaced(conf, setting.key())) {
        if (oursWins || entry.className().equals(setting.value())) {
          findings.fail(SUBJECT, hides(setting, entry.toString()), merge(setting));
        }
      }
    }
    for (Setting setting : Settings.CLIENT) {
      if (setting.value().equals(conf.getTrimmed(setting.key()))) {
        for (Definitions.Entry entry : Definitions.displaced(conf, setting.key())) {
          if (!STOCK.contains(entry.className())) {
            findings.warn(
                SUBJECT,
                hides(setting, entry.toString()),
                "delete one of the definitions; see \"Federation\" in docs/recipes.md");
          }
        }
      }
    }
  }

  /** Asks each DataNode's plugin what it found in that DataNode's files. */
  static void checkDataNodes(Jmx jmx, List<DatanodeInfo> nodes, Findings findings)
      throws IOException, InterruptedException {
    List<String> answers =
        jmx.askAll(nodes, node -> displaced(jmx, jmx.web(node), node.getXferPort()));
    Map<String, List<String>> byAnswer = new TreeMap<>();
    for (int i = 0; i < nodes.size(); i++) {
      byAnswer
          .computeIfAbsent(answers.get(i), unused -> new ArrayList<>())
          .add(Jmx.name(nodes.get(i)));
    }
    byAnswer.remove("");
    byAnswer.forEach(
        (displaced, names) ->
            findings.fail(
                "DataNodes",
                "on %s %s"
                    .formatted(
                        Findings.share(names, nodes.size()), hides(Settings.PLUGIN, displaced)),
                merge(Settings.PLUGIN) + ", and restart them"));
  }

  static void checkNameNode(Jmx jmx, URI web, int rpcPort, String subject, Findings findings) {
    String displaced = displaced(jmx, web, rpcPort);
    if (!displaced.isEmpty()) {
      findings.fail(
          subject,
          hides(Settings.NAME_NODE_PLUGIN, displaced),
          merge(Settings.NAME_NODE_PLUGIN) + ", and restart it");
    }
  }

  /** The other plugins that a daemon lists. Empty too if it does not tell. */
  static List<String> others(Jmx jmx, @Nullable URI web, Setting setting) {
    try {
      String listed = web == null ? "" : jmx.setting(web, setting.key());
      return List.of(Text.printable(listed.replaceAll("\\s", "")).split(",", -1)).stream()
          .filter(name -> !name.isEmpty() && !name.equals(setting.value()))
          .toList();
    } catch (IOException e) {
      return List.of();
    }
  }

  /** How to turn the plugin on, and keep the others. */
  static String addition(Setting setting, List<String> others) {
    return others.isEmpty()
        ? "add %s to %s".formatted(setting.value(), setting.key())
        : "keep its other plugins by setting %s to %s,%s"
            .formatted(setting.key(), String.join(",", others), setting.value());
  }

  /** A daemon that does not answer is named by other checks. */
  private static String displaced(Jmx jmx, URI web, int port) {
    try {
      return jmx.bean(web, PluginList.sourceName(port))
          .map(bean -> Text.printable(bean.path("tag.Displaced").asText()))
          .orElse("");
    } catch (IOException e) {
      return "";
    }
  }

  private static String hides(Setting setting, String displaced) {
    return "another definition of " + setting.key() + " displaces " + displaced;
  }

  private static String merge(Setting setting) {
    return "define " + setting.key() + " once, with all plugins separated by commas";
  }
}
