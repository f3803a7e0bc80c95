package io.ecmend.cli.doctor;

import io.ecmend.catalog.Codec;
import io.ecmend.catalog.Codecs;
import io.ecmend.cli.common.Console;
import io.ecmend.cli.common.Failure;
import io.ecmend.cli.common.Hdfs;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Mounts;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.code.Recoverability;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HAUtil;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicyInfo;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;

/** Whether the NameNode knows the codecs, and the cluster suits its enabled policies. */
final class ClusterCheck {
  private static final String NAME_NODE = "NameNode";

  private final Configuration conf;
  private final Findings findings;
  private final Console console;

  ClusterCheck(Configuration conf, Findings findings, Console console) {
    this.conf = conf;
    this.findings = findings;
    this.console = console;
  }

  void run() throws IOException, InterruptedException {
    if ("viewfs".equals(FileSystem.getDefaultUri(conf).getScheme())
        || (Mounts.overloadsHdfs(conf) && isMountTable(FileSystem.getDefaultUri(conf).getHost()))) {
      for (URI cluster : Mounts.clustersBehind(conf)) {
        findings.ok("Mount table", "leads to " + cluster);
        run(cluster);
      }
    } else {
      run(FileSystem.getDefaultUri(conf));
    }
    try (Jmx jmx = new Jmx(conf)) {
      new YarnCheck(conf, jmx).run(findings);
    }
  }

  private boolean isMountTable(String name) {
    return !conf.getPropsWithPrefix("fs.viewfs.mounttable." + name + ".link").isEmpty();
  }

  private void run(URI cluster) throws IOException, InterruptedException {
    DistributedFileSystem connected;
    try {
      connected = Hdfs.connect(cluster, conf);
    } catch (Failure e) {
      findings.fail(
          NAME_NODE,
          Text.reason(e),
          "check that it runs, and that fs.defaultFS or -fs gives its RPC address");
      return;
    }
    try (DistributedFileSystem fs = connected) {
      checkCodecs(fs.getAllErasureCodingCodecs().keySet());
      checkNameNodes(fs, cluster);
      List<ErasureCodingPolicy> enabled = checkEnabled(fs.getAllErasureCodingPolicies());
      List<DatanodeInfo> live;
      try {
        live = List.of(fs.getDataNodeStats(DatanodeReportType.LIVE));
      } catch (IOException e) {
        findings.fail(
            "DataNodes", "cannot list them: " + Text.reason(e), "run doctor as the HDFS superuser");
        return;
      }
      console.progress("Asking " + Text.count(live.size(), "DataNode"));
      DiskCheck disks;
      try (Jmx jmx = new Jmx(conf)) {
        List<DataNodeCheck.Answer> answers = jmx.askAll(live, node -> DataNodeCheck.ask(jmx, node));
        DataNodeCheck.report(answers, findings);
        DataNodeCheck.checkCodecs(answers, enabled, findings);
        for (HookCheck hook : HookCheck.ALL) {
          hook.report(jmx.askAll(live, node -> hook.ask(jmx, node)), findings);
        }
        PluginListCheck.checkDataNodes(jmx, live, findings);
        ReedSolomonCheck.report(
            jmx.askAll(live, node -> ReedSolomonCheck.ask(jmx, node)).stream()
                .flatMap(Optional::stream)
                .toList(),
            NameNodePluginCheck.reedSolomonRepair(fs),
            findings);
        disks = DiskCheck.sum(jmx.askAll(live, node -> DiskCheck.ask(jmx, node)));
        disks.report(findings);
        LongCellCheck.run(jmx, live, enabled, findings);
      }
      for (DatanodeInfo dead : fs.getDataNodeStats(DatanodeReportType.DEAD)) {
        if (dead.isInService()) {
          findings.warn(
              "DataNode " + Jmx.name(dead),
              "is dead, and was not checked",
              "run doctor again once it is back");
        }
      }
      List<DatanodeInfo> usable = live.stream().filter(DatanodeInfo::isInService).toList();
      long racks = usable.stream().map(DatanodeInfo::getNetworkLocation).distinct().count();
      for (ErasureCodingPolicy policy : enabled) {
        if (PolicyCheck.works(policy, conf, findings)) {
          checkTopology(policy, usable.size(), racks, findings);
          disks.check(policy, findings);
        }
      }
    }
  }

  private void checkNameNodes(DistributedFileSystem fs, URI cluster) {
    // With -fs, or behind a mount table, this machine's web addresses may be another cluster's.
    boolean isOwn =
        cluster.equals(FileSystem.getDefaultUri(conf))
            && !NameNodes.hasSource(conf, FileSystem.FS_DEFAULT_NAME_KEY, "-fs");
    try (Jmx jmx = new Jmx(conf)) {
      InetSocketAddress active = HAUtil.getAddressOfActive(fs);
      if (active == null) {
        throw new IOException("none is active");
      }
      new NameNodesCheck(fs.getConf(), jmx, findings).run(cluster, active, isOwn);
    } catch (IOException | IllegalArgumentException e) {
      findings.fail(
          "NameNodes",
          "were not checked: " + Text.reason(e),
          "check their addresses in hdfs-site.xml, and that one is active");
    }
  }

  private void checkCodecs(Set<String> known) {
    List<String> unknown =
        Codecs.added().stream().map(Codec::name).filter(name -> !known.contains(name)).toList();
    if (unknown.isEmpty()) {
      findings.ok(NAME_NODE, "knows all " + Codecs.added().size() + " of ecmend's codecs");
      return;
    }
    String fix = "put this release's jar on every NameNode's class path, and restart them";
    if (unknown.size() == Codecs.added().size()) {
      findings.fail(NAME_NODE, "knows none of ecmend's codecs", fix);
    } else {
      findings.warn(NAME_NODE, "runs an earlier ecmend, without " + Text.join(unknown), fix);
    }
  }

  private List<ErasureCodingPolicy> checkEnabled(Collection<ErasureCodingPolicyInfo> all) {
    List<ErasureCodingPolicyInfo> ours =
        all.stream()
            .filter(info -> Policies.isAdded(info.getPolicy()) && !info.isRemoved())
            .toList();
    List<ErasureCodingPolicy> enabled =
        ours.stream()
            .filter(ErasureCodingPolicyInfo::isEnabled)
            .map(ErasureCodingPolicyInfo::getPolicy)
            .toList();
    if (ours.isEmpty()) {
      findings.warn(
          NAME_NODE,
          "has none of ecmend's policies",
          "hdfs ec -addPolicies -policyFile /ABSOLUTE/PATH/conf/ec-policies-recommended.xml");
    } else if (enabled.isEmpty()) {
      findings.warn(
          NAME_NODE,
          "has none of ecmend's policies enabled",
          "choose one with \"ecmend compare\", then: hdfs ec -enablePolicy -policy NAME");
    }
    return enabled;
  }

  /** Hadoop's own check counts on m losses, which a code that is not MDS may not survive. */
  static void checkTopology(ErasureCodingPolicy policy, int nodes, long racks, Findings findings) {
    String name = policy.getName();
    int blocks = Policies.blocks(policy);
    String have = ", and " + nodes + " are in service";
    if (nodes < blocks) {
      findings.fail(
          name,
          "needs " + blocks + " DataNodes" + have,
          "add DataNodes, or: hdfs ec -disablePolicy -policy " + name);
      return;
    }
    int tolerance = Recoverability.tolerance(Policies.planner(policy).code());
    int racksNeeded = (blocks + tolerance - 1) / tolerance;
    if (nodes == blocks) {
      findings.warn(
          name,
          "fills all " + nodes + " DataNodes, so a dead node's blocks have nowhere to go",
          "add a DataNode");
    }
    if (racks < racksNeeded) {
      findings.warn(
          name,
          "needs %d racks to survive the loss of one, and the cluster has %d"
              .formatted(racksNeeded, racks),
          "spread the DataNodes over more racks, and name them in net.topology.script.file.name");
    } else if (nodes > blocks) {
      findings.ok(name, "has enough DataNodes and racks");
    }
  }
}
