package io.ecmend.cli.doctor;

import java.net.InetSocketAddress;
import java.net.URI;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSUtil;
import org.apache.hadoop.hdfs.DFSUtilClient;
import org.apache.hadoop.net.NetUtils;
import org.jspecify.annotations.Nullable;

/** The daemons that replay a cluster's edits, as far as one configuration tells of them. */
final class NameNodes {
  private static final String RPC = "dfs.namenode.rpc-address";

  private final Configuration conf;
  private final InetSocketAddress active;
  private final String scheme;
  private final @Nullable String service;
  private final boolean describesCluster;

  /** An active, standby or observer NameNode. The id is empty without high availability. */
  record NameNode(String id, InetSocketAddress rpc, @Nullable URI web) {}

  /**
   * A SecondaryNameNode, or a backup or checkpoint node.
   *
   * @param guessed whether the configuration names no host, so that the NameNode's is tried
   */
  record Checkpointer(String role, URI web, boolean guessed) {}

  /** {@code isOwn} says that the configuration is known to be this cluster's. */
  NameNodes(Configuration conf, URI cluster, InetSocketAddress active, boolean isOwn) {
    this.conf = conf;
    this.active = active;
    this.scheme = DFSUtil.getHttpClientScheme(conf);
    this.service = service(conf, cluster, active);
    String rpc = conf.getTrimmed(RPC, "");
    this.describesCluster =
        isOwn || service != null || (!rpc.isEmpty() && address(rpc).equals(active));
  }

  private static @Nullable String service(
      Configuration conf, URI cluster, InetSocketAddress active) {
    if (DFSUtilClient.getNameServiceIds(conf).contains(cluster.getHost())) {
      return cluster.getHost();
    }
    for (String service : DFSUtilClient.getNameServiceIds(conf)) {
      if (DFSUtil.getRpcAddressesForNameserviceId(conf, service, null).containsValue(active)) {
        return service;
      }
    }
    return null;
  }

  boolean isHighlyAvailable() {
    return ids().size() > 1;
  }

  List<NameNode> nameNodes() {
    List<NameNode> all = new ArrayList<>();
    for (String id : ids()) {
      String rpc = conf.getTrimmed(DFSUtil.addKeySuffixes(RPC, service, id), "");
      if (!rpc.isEmpty()) {
        all.add(nameNode(id, address(rpc)));
      }
    }
    return all.isEmpty() ? List.of(nameNode("", active)) : all;
  }

  /** Hadoop runs none beside a standby. */
  List<Checkpointer> checkpointers() {
    List<Checkpointer> all = new ArrayList<>();
    if (!isHighlyAvailable()) {
      InetSocketAddress secondary = configured("dfs.namenode.secondary." + scheme + "-address", "");
      if (secondary != null) {
        all.add(
            new Checkpointer("SecondaryNameNode", web(secondary, active), isWildcard(secondary)));
      }
      InetSocketAddress backup = configured("dfs.namenode.backup.http-address", "");
      if (backup != null && !isWildcard(backup)) {
        all.add(new Checkpointer("Backup node", web(backup, active), false));
      }
    }
    return all;
  }

  private Collection<String> ids() {
    return service == null ? List.of() : DFSUtilClient.getNameNodeIds(conf, service);
  }

  private NameNode nameNode(String id, InetSocketAddress rpc) {
    InetSocketAddress web = configured("dfs.namenode." + scheme + "-address", id);
    return new NameNode(id, rpc, web == null ? null : web(web, rpc));
  }

  /** Null if the address may be another cluster's, or its port is left to chance. */
  private @Nullable InetSocketAddress configured(String key, String id) {
    String found =
        Stream.of(DFSUtil.addKeySuffixes(key, service, id), DFSUtil.addKeySuffixes(key, service))
            .filter(candidate -> conf.get(candidate) != null)
            .findFirst()
            .orElse(key);
    String value = conf.getTrimmed(found, "");
    if (value.isEmpty() || !(describesCluster || hasSource(conf, found, "-D"))) {
      return null;
    }
    InetSocketAddress address = address(value);
    return address.getPort() == 0 ? null : address;
  }

  /** Whether a setting came from this option of the command line. */
  static boolean hasSource(Configuration conf, String key, String option) {
    String[] sources = conf.getPropertySources(key);
    return sources != null && List.of(sources).contains(option);
  }

  private URI web(InetSocketAddress web, InetSocketAddress rpc) {
    String host = (isWildcard(web) ? rpc : web).getHostString();
    return URI.create(scheme + "://" + host + ":" + web.getPort());
  }

  private static InetSocketAddress address(String hostAndPort) {
    return NetUtils.createSocketAddr(hostAndPort, 8020);
  }

  private static boolean isWildcard(InetSocketAddress address) {
    return !address.isUnresolved() && address.getAddress().isAnyLocalAddress();
  }
}
