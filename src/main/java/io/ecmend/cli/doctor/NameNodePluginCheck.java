package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Settings;
import io.ecmend.cli.common.Text;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.metrics.PluginStatus;
import io.ecmend.hadoop.namenode.NameNodeHooks;
import java.io.IOException;
import java.net.InetSocketAddress;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CommonConfigurationKeys;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HAUtil;
import org.apache.hadoop.ipc.ProtobufRpcEngine2;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.ipc.protocolPB.GenericRefreshProtocolClientSideTranslatorPB;
import org.apache.hadoop.ipc.protocolPB.GenericRefreshProtocolPB;

/** Whether the active NameNode gives repairs their busy helpers. It asks over RPC. */
final class NameNodePluginCheck {
  private static final String SUBJECT = "NameNode";
  private static final String LOSS = ", so repairs after a node's death save less";

  private NameNodePluginCheck() {}

  static void run(DistributedFileSystem fs, Findings findings) {
    try {
      report(state(fs), findings);
    } catch (IOException e) {
      if (String.valueOf(e.getMessage()).contains("does not exist in RefreshRegistry")) {
        findings.warn(
            SUBJECT,
            "does not run the plugin" + LOSS,
            "add %s to %s, and restart it"
                .formatted(Settings.NAME_NODE_PLUGIN.value(), Settings.NAME_NODE_PLUGIN.key()));
      } else {
        findings.warn(
            SUBJECT,
            "did not say whether it runs the plugin: " + Text.reason(e),
            "run doctor against a NameNode, as a user who may run hdfs dfsadmin -refresh");
      }
    }
  }

  static void report(String state, Findings findings) {
    if (state.equals(PluginStatus.ACTIVE)) {
      findings.ok(SUBJECT, "gives repairs their busy helpers");
    } else {
      findings.warn(
          SUBJECT,
          "has the plugin, but it is " + Text.printable(state) + LOSS,
          state.startsWith(HookStatus.OFF)
              ? "remove that setting, and restart it"
              : "run a Hadoop release that this ecmend supports, or include ecmend-namenode.xml");
    }
  }

  private static String state(DistributedFileSystem fs) throws IOException {
    Configuration conf = new Configuration(fs.getConf());
    conf.set(
        CommonConfigurationKeys.HADOOP_SECURITY_SERVICE_USER_NAME_KEY,
        conf.get(DFSConfigKeys.DFS_NAMENODE_KERBEROS_PRINCIPAL_KEY, ""));
    Class<GenericRefreshProtocolPB> protocol = GenericRefreshProtocolPB.class;
    RPC.setProtocolEngine(conf, protocol, ProtobufRpcEngine2.class);
    InetSocketAddress address = HAUtil.getAddressOfActive(fs);
    try (GenericRefreshProtocolClientSideTranslatorPB nameNode =
        new GenericRefreshProtocolClientSideTranslatorPB(
            RPC.getProxy(protocol, RPC.getProtocolVersion(protocol), address, conf))) {
      return nameNode.refresh(NameNodeHooks.STATE_KEY, new String[0]).stream()
          .map(answer -> String.valueOf(answer.getMessage()))
          .findFirst()
          .orElseThrow(() -> new IOException("its answer is empty"));
    }
  }
}
