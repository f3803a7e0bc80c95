package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Refresh;
import io.ecmend.cli.common.Settings;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.hadoop.namenode.NameNodeHooks;
import io.ecmend.hadoop.traces.ReedSolomonRepair;
import java.io.IOException;
import java.net.InetSocketAddress;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HAUtil;
import org.jspecify.annotations.Nullable;

/**
 * Whether a NameNode gives repairs their busy helpers. It asks over RPC.
 *
 * @param state the plugin's, or null if none answered
 * @param failure why none did
 */
record NameNodePluginCheck(@Nullable String state, String failure) {
  private static final String LOSS = ", so repairs after a node's death save less";

  static NameNodePluginCheck ask(Configuration conf, InetSocketAddress address) {
    try {
      return new NameNodePluginCheck(refresh(conf, address), "");
    } catch (IOException e) {
      return new NameNodePluginCheck(null, Text.reason(e));
    }
  }

  /** Its value of the setting. Release 0.2 answers with its state, and null is no answer. */
  static @Nullable String reedSolomonRepair(DistributedFileSystem fs) {
    try {
      InetSocketAddress active = HAUtil.getAddressOfActive(fs);
      return active == null ? null : refresh(fs.getConf(), active, ReedSolomonRepair.KEY);
    } catch (IOException e) {
      return null;
    }
  }

  boolean isLoaded() {
    return state != null;
  }

  void report(Jmx jmx, NameNodes.NameNode node, String subject, Findings findings) {
    Settings.Setting setting = Settings.NAME_NODE_PLUGIN;
    if (state == null && Refresh.isUnknownKey(failure)) {
      findings.warn(
          subject,
          "does not run the plugin" + LOSS,
          PluginListCheck.addition(setting, PluginListCheck.others(jmx, node.web(), setting))
              + ", and restart it");
    } else if (state == null) {
      findings.warn(
          subject,
          "did not say whether it runs the plugin: " + failure,
          "run doctor against a NameNode, as a user who may run hdfs dfsadmin -refresh");
    } else if (state.equals(PluginStatus.ACTIVE)) {
      findings.ok(subject, "gives repairs their busy helpers");
    } else {
      findings.warn(
          subject,
          "has the plugin, but it is " + Text.printable(state) + LOSS,
          state.startsWith(HookStatus.OFF)
              ? "remove that setting, and restart it"
              : "run a Hadoop release that this ecmend supports, or include ecmend-namenode.xml");
    }
    if (node.web() != null) {
      PluginListCheck.checkNameNode(jmx, node.web(), node.rpc().getPort(), subject, findings);
    }
  }

  private static String refresh(Configuration given, InetSocketAddress address, String... arguments)
      throws IOException {
    return Refresh.ask(given, address, NameNodeHooks.STATE_KEY, arguments);
  }
}
