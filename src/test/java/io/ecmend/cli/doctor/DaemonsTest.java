package io.ecmend.cli.doctor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import io.ecmend.cli.common.Jmx;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** How doctor finds and judges SecondaryNameNodes and NodeManagers, on mocks of their pages. */
class DaemonsTest {
  private static final String JAR = "/opt/ecmend/lib/ecmend-0.2.0.jar";
  private static final String SECONDARY = "dfs.namenode.secondary.http-address";

  private final List<HttpServer> servers = new ArrayList<>();
  private final Configuration conf = new Configuration(/* loadDefaults= */ false);
  private final Findings findings = new Findings();

  @AfterEach
  void stop() {
    servers.forEach(server -> server.stop(0));
  }

  /** Answers with the page whose key is part of the request, and returns its address. */
  private String serve(Map<String, String> pages) throws IOException {
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          String request = exchange.getRequestURI().toString();
          byte[] page =
              pages.keySet().stream()
                  .filter(request::endsWith)
                  .map(pages::get)
                  .findFirst()
                  .orElse("")
                  .getBytes(UTF_8);
          exchange.sendResponseHeaders(page.length == 0 ? 404 : 200, 0);
          exchange.getResponseBody().write(page);
          exchange.close();
        });
    server.start();
    servers.add(server);
    return "127.0.0.1:" + server.getAddress().getPort();
  }

  private static String classPath(String jar) {
    return "{\"beans\":[{\"ClassPath\":\"/etc/hadoop:" + jar + "\"}]}";
  }

  private static String setting(String key, String value) {
    return "<configuration><property name='%s' value='%s'/></configuration>".formatted(key, value);
  }

  private List<String> lines() {
    return findings.all().stream().map(f -> f.level() + " " + f.subject() + f.message()).toList();
  }

  /** Only the NameNode's own settings tell of the SecondaryNameNode. */
  private List<String> withSecondaryAt(String address) throws IOException {
    String web = serve(Map.of("/conf", setting(SECONDARY, address), "ClassPath", classPath(JAR)));
    conf.set("dfs.namenode.http-address", web);
    conf.setInt("ipc.client.rpc-timeout.ms", 100);
    conf.setInt("ipc.ping.interval", 100);
    InetSocketAddress rpc = servers.get(servers.size() - 1).getAddress();
    try (Jmx jmx = new Jmx(conf)) {
      new NameNodesCheck(conf, jmx, findings).run(URI.create("hdfs://" + web), rpc, true);
    }
    return lines();
  }

  @Test
  void aSecondaryOfAnotherReleaseIsAFault() throws IOException {
    assertThat(withSecondaryAt(serve(Map.of("ClassPath", classPath("/a/ecmend-0.1.0.jar")))))
        .anyMatch(line -> line.matches("fail .*releases.*0.1.0.jar on SecondaryNameNode.*"));
  }

  @Test
  void aNamedSecondaryThatDoesNotTellIsAFault() throws IOException {
    assertThat(withSecondaryAt(serve(Map.of())))
        .anyMatch(line -> line.matches("fail SecondaryNameNode.*was not checked.*"));
  }

  @Test
  void aSecondaryWithoutAHostIsSoughtBesideTheNameNode() throws IOException {
    String none = serve(Map.of()).replace("127.0.0.1", "0.0.0.0");
    assertThat(withSecondaryAt(none))
        .anyMatch(line -> line.matches("warn SecondaryNameNode.*none answers at.*"))
        .noneMatch(line -> line.startsWith("fail"));
  }

  @Test
  void eachNodeManagerIsJudgedByItsOwnClassPathAndSettings() throws Exception {
    String key = "yarn.nodemanager.admin-env.CLASSPATH";
    String noJar = serve(Map.of("ClassPath", classPath("/a/hdfs.jar")));
    String noTasks = serve(Map.of("ClassPath", classPath(JAR)));
    String silent = serve(Map.of());
    List<String> nodes =
        List.of(
            serve(Map.of("ClassPath", classPath(JAR), key, setting(key, "/opt/ecmend/lib/*"))),
            serve(Map.of("ClassPath", classPath("/h/share/hadoop/hdfs/lib/ecmend-0.2.0.jar"))),
            noJar,
            noTasks,
            silent);
    String listing =
        nodes.stream().map("{\\\"NodeHTTPAddress\\\":\\\"%s\\\"}"::formatted).toList().toString();
    conf.set("yarn.resourcemanager.ha.rm-ids", "standby,active");
    conf.set(
        "yarn.resourcemanager.webapp.address.standby",
        serve(Map.of("Info", "{\"beans\":[]}", "ClassPath", classPath("/a/yarn.jar"))));
    conf.set(
        "yarn.resourcemanager.webapp.address.active",
        serve(
            Map.of(
                "ClassPath",
                classPath(JAR),
                "Info",
                "{\"beans\":[{\"LiveNodeManagers\":\"" + listing + "\"}]}")));
    try (Jmx jmx = new Jmx(conf)) {
      new YarnCheck(conf, jmx).run(findings);
    }
    assertThat(lines())
        .zipSatisfy(
            List.of(
                "fail ResourceManager .*was started without.*",
                "ok .*1 of 5 give.*",
                "fail .*" + noJar + ". were started without.*",
                "fail .*" + noTasks + ". do not give.*",
                "warn .*leave it to each job.*",
                "warn .*" + silent + ". were not checked"),
            (line, pattern) -> assertThat(line).matches(pattern));
  }
}
