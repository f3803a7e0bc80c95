package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.doctor.NameNodes.Checkpointer;
import io.ecmend.cli.doctor.NameNodes.NameNode;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;

/**
 * Whether every daemon that replays the edits has the jar. One that lacks a codec exits on the edit
 * that adds a policy with it. Only an active NameNode lists its codecs, so the others are judged by
 * the class path that they were started with.
 */
final class NameNodesCheck {
  private static final String STOPS = "the edit that adds a policy";

  private final Configuration conf;
  private final Jmx jmx;
  private final Findings findings;
  private final Map<String, List<String>> daemonsByJar = new TreeMap<>();

  NameNodesCheck(Configuration conf, Jmx jmx, Findings findings) {
    this.conf = conf;
    this.jmx = jmx;
    this.findings = findings;
  }

  /** {@code isOwn} says that this machine's configuration is that of the cluster. */
  void run(URI cluster, InetSocketAddress active, boolean isOwn) {
    List<NameNodes> views = new ArrayList<>(List.of(new NameNodes(conf, cluster, active, isOwn)));
    String unread = "this machine's configuration does not give its web address";
    // A client's configuration seldom names the SecondaryNameNode, and may lack an observer.
    for (NameNode node : views.get(0).nameNodes()) {
      if (node.rpc().equals(active) && node.web() != null) {
        try {
          views.add(new NameNodes(jmx.settings(node.web()), cluster, active, /* isOwn= */ true));
        } catch (IOException | IllegalArgumentException e) {
          unread = Text.reason(e);
        }
      }
    }
    Map<String, NameNode> nameNodes = new LinkedHashMap<>();
    Map<URI, Checkpointer> checkpointers = new LinkedHashMap<>();
    for (NameNodes view : views) {
      for (NameNode node : view.nameNodes()) {
        if (nameNodes.values().stream().noneMatch(known -> known.rpc().equals(node.rpc()))) {
          nameNodes.putIfAbsent(node.id(), node);
        }
      }
      view.checkpointers().forEach(found -> checkpointers.put(found.web(), found));
    }
    if (nameNodes.values().stream().noneMatch(node -> node.rpc().equals(active))) {
      checkActive(new NameNode("", active, null));
    }
    for (NameNode node : nameNodes.values()) {
      if (node.rpc().equals(active)) {
        checkActive(node);
      } else {
        checkFollower(node);
      }
    }
    if (views.stream().noneMatch(NameNodes::isHighlyAvailable)) {
      checkAll(List.copyOf(checkpointers.values()));
    }
    if (views.size() == 1) {
      findings.warn(
          "NameNode",
          "was not asked for its standbys and its SecondaryNameNode, which need the jar: " + unread,
          "run doctor with the cluster's configuration and without -fs, or give -D"
              + " dfs.namenode.http-address=HOST:PORT");
    }
    if (daemonsByJar.size() > 1) {
      List<String> groups = new ArrayList<>();
      daemonsByJar.forEach((jar, daemons) -> groups.add(jar + " on " + Text.join(daemons)));
      findings.fail(
          "NameNodes",
          "run different releases, and the earlier may exit on %s: %s"
              .formatted(STOPS, String.join("; ", groups)),
          "finish the upgrade before you add a policy");
    }
  }

  private void checkActive(NameNode node) {
    NameNodePluginCheck.ask(conf, node.rpc()).report(jmx, node, "NameNode", findings);
    try {
      jars(node.web(), name(node));
    } catch (IOException e) {
      // It has listed its codecs, and the failure to read its settings is reported.
    }
  }

  private void checkFollower(NameNode node) {
    String subject = name(node);
    NameNodePluginCheck plugin = NameNodePluginCheck.ask(conf, node.rpc());
    try {
      List<String> jars = jars(node.web(), subject);
      if (jars.isEmpty() && !plugin.isLoaded()) {
        lacksJar(subject);
        return;
      }
      findings.ok(subject, "has " + (jars.isEmpty() ? "the jar" : Text.join(jars)));
    } catch (IOException e) {
      if (!plugin.isLoaded()) {
        notChecked(subject, e);
        return;
      }
      findings.warn(
          subject,
          "has the jar, but did not say of which release: " + Text.reason(e),
          "check that it runs the same release as the active NameNode");
    }
    plugin.report(jmx, node, subject, findings);
  }

  private void checkAll(List<Checkpointer> checkpointers) {
    for (Checkpointer found : checkpointers) {
      if (found.guessed()
          && checkpointers.stream()
              .anyMatch(other -> !other.guessed() && other.role().equals(found.role()))) {
        continue;
      }
      String subject = found.role() + " " + found.web().getAuthority();
      try {
        List<String> jars = jars(found.web(), subject);
        if (jars.isEmpty()) {
          lacksJar(subject);
        } else {
          findings.ok(subject, "has " + Text.join(jars));
        }
      } catch (IOException e) {
        if (found.guessed()) {
          notFound("none answers at " + found.web().getAuthority());
        } else {
          notChecked(subject, e);
        }
      }
    }
  }

  private List<String> jars(@Nullable URI web, String daemon) throws IOException {
    if (web == null) {
      throw new IOException("no configuration gives its web address");
    }
    List<String> jars = Jars.namesIn(jmx.classPath(web));
    jars.stream()
        .filter(Jars::namesRelease)
        .forEach(jar -> daemonsByJar.computeIfAbsent(jar, unused -> new ArrayList<>()).add(daemon));
    return jars;
  }

  private void lacksJar(String subject) {
    findings.fail(
        subject,
        "was started without ecmend's jar, and exits on " + STOPS,
        "put the jar on its class path, and restart it");
  }

  private void notChecked(String subject, IOException e) {
    findings.fail(
        subject,
        "was not checked, and without the jar it exits on " + STOPS + ": " + Text.reason(e),
        "start it with the jar, and run doctor from a machine that reaches its web port");
  }

  private void notFound(String why) {
    findings.warn(
        "SecondaryNameNode",
        why + "; if one runs elsewhere without the jar, it exits on " + STOPS,
        "if there is one, give doctor -D dfs.namenode.secondary.http-address=HOST:PORT");
  }

  private static String name(NameNode node) {
    return "NameNode " + node.rpc().getHostString() + ":" + node.rpc().getPort();
  }
}
