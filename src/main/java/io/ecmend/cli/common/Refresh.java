package io.ecmend.cli.common;

import java.io.IOException;
import java.net.InetSocketAddress;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CommonConfigurationKeys;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.ipc.ProtobufRpcEngine2;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.ipc.RefreshResponse;
import org.apache.hadoop.ipc.protocolPB.GenericRefreshProtocolClientSideTranslatorPB;
import org.apache.hadoop.ipc.protocolPB.GenericRefreshProtocolPB;

/** Asks a NameNode's plugin, as {@code hdfs dfsadmin -refresh} does. */
public final class Refresh {
  private Refresh() {}

  /** Whether this reason for a failure means that the NameNode has nothing under the key. */
  public static boolean isUnknownKey(String reason) {
    return reason.contains("does not exist in RefreshRegistry");
  }

  /** The answer of what is registered under a key. Its refusal is thrown. */
  public static String ask(
      Configuration given, InetSocketAddress address, String key, String... arguments)
      throws IOException {
    Configuration conf = new Configuration(given);
    // A NameNode that hangs must not keep the others from being asked.
    Hdfs.overrideDefault(conf, CommonConfigurationKeys.IPC_CLIENT_RPC_TIMEOUT_KEY, "15000");
    conf.set(
        CommonConfigurationKeys.HADOOP_SECURITY_SERVICE_USER_NAME_KEY,
        conf.get(DFSConfigKeys.DFS_NAMENODE_KERBEROS_PRINCIPAL_KEY, ""));
    Class<GenericRefreshProtocolPB> protocol = GenericRefreshProtocolPB.class;
    RPC.setProtocolEngine(conf, protocol, ProtobufRpcEngine2.class);
    try (GenericRefreshProtocolClientSideTranslatorPB nameNode =
        new GenericRefreshProtocolClientSideTranslatorPB(
            RPC.getProxy(protocol, RPC.getProtocolVersion(protocol), address, conf))) {
      RefreshResponse answer =
          nameNode.refresh(key, arguments).stream()
              .filter(each -> each.getMessage() != null && !each.getMessage().isEmpty())
              .findFirst()
              .orElseThrow(() -> new IOException("its answer is empty"));
      if (answer.getReturnCode() != 0) {
        throw new IOException(answer.getMessage());
      }
      return answer.getMessage();
    }
  }
}
