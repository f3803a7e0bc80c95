package io.ecmend.cli.doctor;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.ecmend.cli.common.Jmx;
import io.ecmend.cli.common.Text;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;

/**
 * Whether YARN's NodeManagers and their containers have the jar. A container reads the clients'
 * settings but no shell profile, and without the jar it cannot open HDFS at all.
 */
final class YarnCheck {
  private static final String ADMIN_ENV = "yarn.nodemanager.admin-env";
  private static final String RM = "yarn.resourcemanager.";
  private static final String SUBJECT = "NodeManagers";

  private final Configuration conf;
  private final Jmx jmx;
  private final String scheme;

  private enum State {
    READY,
    NO_JAR,
    NO_JAR_FOR_TASKS,
    JAR_FOR_SOME_TASKS,
    SILENT
  }

  YarnCheck(Configuration given, Jmx jmx) {
    this.conf = new Configuration(given);
    this.jmx = jmx;
    conf.addResource("yarn-site.xml");
    conf.addResource("mapred-site.xml");
    scheme = "HTTPS_ONLY".equalsIgnoreCase(conf.getTrimmed("yarn.http.policy")) ? "https" : "http";
  }

  void run(Findings findings) throws IOException, InterruptedException {
    List<String> managers = resourceManagers();
    if (managers.isEmpty()) {
      findings.ok("YARN", "is left out, as this machine's configuration names no ResourceManager");
      return;
    }
    managers.forEach(manager -> checkResourceManager(manager, findings));
    List<String> nodes = List.of();
    String problem = "the ResourceManager lists none";
    for (int i = 0; i < managers.size() && nodes.isEmpty(); i++) {
      try {
        nodes = nodeManagers(managers.get(i));
      } catch (IOException | IllegalArgumentException e) {
        problem = Text.reason(e);
      }
    }
    if (nodes.isEmpty()) {
      findings.warn(
          SUBJECT,
          "were not checked: " + problem,
          "run doctor from a machine that reaches YARN's web ports");
      return;
    }
    boolean jobsBringIt =
        Stream.of("mapreduce.application.classpath", "yarn.application.classpath")
            .anyMatch(key -> conf.get(key, "").contains("ecmend"));
    List<State> states = jmx.askAll(nodes, node -> ask(node, jobsBringIt));
    Map<State, List<String>> byState = new EnumMap<>(State.class);
    for (int i = 0; i < nodes.size(); i++) {
      byState.computeIfAbsent(states.get(i), unused -> new ArrayList<>()).add(nodes.get(i));
    }
    int total = nodes.size();
    byState.forEach((state, named) -> report(state, named, total, findings));
  }

  private void checkResourceManager(String address, Findings findings) {
    String subject = "ResourceManager " + address;
    try {
      if (Jars.pathsIn(jmx.classPath(web(address))).isEmpty()) {
        findings.fail(
            subject,
            "was started without ecmend's jar, and cannot use HDFS under the clients' settings",
            "put the jar on its class path, and restart it");
      }
    } catch (IOException | IllegalArgumentException e) {
      findings.warn(
          subject,
          "was not checked: " + Text.reason(e),
          "run doctor from a machine that reaches its web port");
    }
  }

  private static void report(State state, List<String> nodes, int total, Findings findings) {
    String share = Findings.share(nodes, total);
    String harm = ", so jobs fail there once the clients' settings are in place";
    switch (state) {
      case READY ->
          findings.ok(SUBJECT, nodes.size() + " of " + total + " give their tasks the jar");
      case NO_JAR ->
          findings.fail(
              SUBJECT,
              share + " were started without ecmend's jar" + harm,
              "follow \"Give YARN the jar\" in docs/install.md");
      case NO_JAR_FOR_TASKS ->
          findings.fail(
              SUBJECT,
              share + " do not give their tasks the jar" + harm,
              "set " + ADMIN_ENV + ".CLASSPATH to /opt/ecmend/lib/*, and restart them");
      case JAR_FOR_SOME_TASKS ->
          findings.warn(
              SUBJECT,
              share + " leave it to each job's class path whether its tasks have the jar",
              "set " + ADMIN_ENV + ".CLASSPATH to /opt/ecmend/lib/*, and restart them");
      case SILENT ->
          findings.warn(
              SUBJECT,
              share + " were not checked",
              "run doctor from a machine that reaches their web ports");
    }
  }

  private List<String> resourceManagers() {
    List<String> suffixes = new ArrayList<>();
    conf.getTrimmedStringCollection(RM + "ha.rm-ids").forEach(id -> suffixes.add("." + id));
    boolean tls = scheme.equals("https");
    List<String> addresses = new ArrayList<>();
    for (String suffix : suffixes.isEmpty() ? List.of("") : suffixes) {
      String host = conf.getTrimmed(RM + "hostname" + suffix, "0.0.0.0");
      String key = RM + (tls ? "webapp.https.address" : "webapp.address") + suffix;
      String address = conf.getTrimmed(key, host + (tls ? ":8090" : ":8088"));
      if (!address.startsWith("0.0.0.0:") && !address.endsWith(":0")) {
        addresses.add(address);
      }
    }
    return addresses;
  }

  /** A standby lists none. */
  private List<String> nodeManagers(String resourceManager) throws IOException {
    String listing =
        jmx.bean(web(resourceManager), "RMNMInfo")
            .map(bean -> bean.path("LiveNodeManagers").asText("[]"))
            .orElse("[]");
    List<String> nodes = new ArrayList<>();
    for (JsonNode node : new ObjectMapper().readTree(listing)) {
      nodes.add(Text.printable(node.path("NodeHTTPAddress").asText()));
    }
    return nodes;
  }

  private State ask(String node, boolean jobsBringIt) {
    try {
      URI web = web(node);
      List<String> jars = Jars.pathsIn(jmx.classPath(web));
      if (jars.isEmpty()) {
        return State.NO_JAR;
      }
      if (jmx.setting(web, ADMIN_ENV + ".CLASSPATH").contains("ecmend")
          || jmx.setting(web, ADMIN_ENV).matches("(?s)(.*[,\\s])?CLASSPATH=[^,]*ecmend.*")) {
        return State.READY;
      }
      // Hadoop's own folders are on a container's class path by default. This machine's jobs may
      // bring the jar too, but others' then fail on a worker that has the clients' settings.
      boolean some =
          jars.stream().anyMatch(jar -> jar.contains("/share/hadoop/"))
              || (jobsBringIt && !jmx.setting(web, "fs.hdfs.impl").contains("ecmend"));
      return some ? State.JAR_FOR_SOME_TASKS : State.NO_JAR_FOR_TASKS;
    } catch (IOException | IllegalArgumentException e) {
      return State.SILENT;
    }
  }

  private URI web(String hostAndPort) {
    return URI.create(scheme + "://" + hostAndPort);
  }
}
