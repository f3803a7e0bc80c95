package io.ecmend.it.rollout;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.NoShuffle;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;

/**
 * A Hadoop installation that has never heard of ecmend: HDFS with a SecondaryNameNode, and YARN.
 * Each daemon is a process, and all read one configuration folder, as those of a worker do.
 *
 * <p>The system properties {@code rollout.java} and {@code rollout.hadoop} name another Java's home
 * and another Hadoop's version.
 */
final class Site {
  static final int DATA_NODES = 5;

  /** The SecondaryNameNode makes a checkpoint after this many edits. */
  static final int CHECKPOINT_EDITS = 3000;

  static final String LOGGING =
      """
      log.level=INFO
      log4j.rootLogger=INFO,out
      log4j.appender.out=org.apache.log4j.ConsoleAppender
      log4j.appender.out.threshold=${log.level}
      log4j.appender.out.layout=org.apache.log4j.PatternLayout
      log4j.appender.out.layout.ConversionPattern=%d{ISO8601} %p %c{1}: %m%n
      """;

  /** What each kind of daemon logs once it serves. */
  private static final Map<String, String> READY =
      Map.of(
          "namenode", "RPC up at",
          "secondarynamenode", "Web server init done",
          "datanode", "Successfully sent block report",
          "resourcemanager", "Transitioned to active state",
          "nodemanager", "Registered with ResourceManager");

  final Path root;
  final Path conf;
  final String uri;

  private final Path hadoop;
  private final String java = System.getProperty("rollout.java", System.getProperty("java.home"));
  private final String javaOptions;
  private final Thread reaper = new Thread(this::killDaemons);

  record Outcome(int exit, String output) {}

  Site(Path root) throws Exception {
    this.root = root;
    conf = Files.createDirectories(root.resolve("conf"));
    hadoop = root.resolve("hadoop");
    boolean java8 = ChildJvm.runOn(java, "-version").contains("version \"1.8");
    javaOptions =
        ChildJvm.BRIEF
            + " -Djava.net.preferIPv4Stack=true"
            + (java8 ? "" : " --add-opens=java.base/java.lang=ALL-UNNAMED");
    List<String> addresses = freePorts(8).stream().map(port -> "127.0.0.1:" + port).toList();
    uri = "hdfs://" + addresses.get(0);
    installHadoop();
    configureHdfs(addresses.subList(1, 3));
    configureYarn(addresses.subList(3, 8));
    Runtime.getRuntime().addShutdownHook(reaper);
  }

  void start() throws Exception {
    succeed("namenode", "hdfs namenode -format -nonInteractive");
    for (List<String> wave :
        List.of(
            List.of("namenode", "resourcemanager"),
            List.of("datanode", "secondarynamenode", "nodemanager"))) {
      for (String role : wave) {
        for (String machine : machines(role)) {
          succeed(machine, "hadoop --daemon start " + role);
        }
      }
      for (String role : wave) {
        await(role);
      }
    }
  }

  /** The names of the folders in which the daemons of one kind keep their files. */
  static List<String> machines(String role) {
    assertThat(READY).containsKey(role);
    return role.equals("datanode")
        ? IntStream.rangeClosed(1, DATA_NODES).mapToObj(i -> role + i).toList()
        : List.of(role);
  }

  void await(String role) throws Exception {
    for (String machine : machines(role)) {
      long deadline = System.nanoTime() + TimeUnit.MINUTES.toNanos(4);
      while (!log(machine).contains(READY.get(role))) {
        assertThat(daemon(machine).anyMatch(unused -> System.nanoTime() < deadline))
            .as(() -> machine + " did not start: " + log(machine))
            .isTrue();
        Thread.sleep(100);
      }
    }
  }

  /** What a daemon has logged since it was last started. */
  String log(String machine) {
    File log = root.resolve(machine).resolve("log").toFile();
    try {
      return log.exists() ? new String(Files.readAllBytes(log.toPath()), UTF_8) : "";
    } catch (IOException e) {
      throw new AssertionError(e);
    }
  }

  String succeed(String machine, String script) throws Exception {
    Outcome outcome = shell(machine, script);
    assertThat(outcome.exit).as(script + "\n" + outcome.output).isZero();
    return outcome.output;
  }

  Outcome shell(String machine, String script) throws Exception {
    Path output = root.resolve("output");
    ProcessBuilder builder = new ProcessBuilder("bash", "-e", "-c", script);
    Map<String, String> environment = builder.environment();
    environment.clear();
    environment.put("PATH", root.resolve("bin") + ":" + hadoop.resolve("bin") + ":/usr/bin:/bin");
    environment.put("JAVA_HOME", java);
    environment.put("HADOOP_CONF_DIR", conf.toString());
    environment.put("HADOOP_OPTS", javaOptions + " -Dlog.level=WARN -Djava.io.tmpdir=" + root);
    environment.put("DAEMON_DIR", Files.createDirectories(root.resolve(machine)).toString());
    for (String part : List.of("", "_COMMON", "_HDFS", "_YARN", "_MAPRED")) {
      environment.put("HADOOP" + part + "_HOME", hadoop.toString());
    }
    builder.directory(root.toFile()).redirectErrorStream(true).redirectOutput(output.toFile());
    Process process = builder.start();
    try {
      assertThat(process.waitFor(5, TimeUnit.MINUTES)).as(script + " ended").isTrue();
    } finally {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly();
    }
    return new Outcome(process.exitValue(), Files.readString(output));
  }

  /** What one of the configuration's files holds. */
  Configuration read(String file) {
    Configuration settings = new Configuration(/* loadDefaults= */ false);
    settings.addResource(new org.apache.hadoop.fs.Path(conf.resolve(file).toUri()));
    return settings;
  }

  /** Sets properties in a file. Each is given as {@code KEY=VALUE}. */
  void set(String file, String... properties) throws IOException {
    Configuration settings = read(file);
    settings.size();
    for (String property : properties) {
      settings.set(property.split("=", 2)[0], property.split("=", 2)[1]);
    }
    Path next = root.resolve("next.xml");
    try (OutputStream out = Files.newOutputStream(next)) {
      settings.writeXml(out);
    }
    assertThat(next.toFile().renameTo(conf.resolve(file).toFile())).isTrue();
  }

  private void installHadoop() throws Exception {
    Path bin = Files.createDirectories(hadoop.resolve("bin"));
    for (String name : List.of("hadoop", "hdfs", "yarn")) {
      Files.createSymbolicLink(
          bin.resolve(name), Path.of("integration-tests/programs/hadoop").toAbsolutePath());
    }
    String version = System.getProperty("rollout.hadoop");
    String jars =
        version == null
            ? ChildJvm.classPath()
            : ChildJvm.exec(
                List.of("sh", "-c", "integration-tests/cluster.sh classpath $0 2>&-", version));
    Path lib = Files.createDirectories(hadoop.resolve("share/hadoop/common/lib"));
    for (String jar : jars.substring(jars.indexOf('/')).strip().split(File.pathSeparator, -1)) {
      Path name = Path.of(jar).getFileName();
      if (jar.endsWith(".jar") && !name.toString().matches("ecmend-.*|.*-tests.jar|.*-rbf-.*")) {
        Files.createSymbolicLink(lib.resolve(name), Path.of(jar));
      }
    }
    Path classes = hadoop.resolve("share/hadoop/hdfs");
    for (String daemon : List.of("hdfs", "secondary", "datanode", "static")) {
      Files.createDirectories(classes.resolve("webapps").resolve(daemon));
    }
    for (Class<?> type : List.of(SitePlugin.class, NoShuffle.class)) {
      String name = type.getName().replace('.', '/') + ".class";
      try (InputStream in = type.getClassLoader().getResourceAsStream(name)) {
        byte[] bytes = in.readAllBytes();
        // They use nothing that Java 8 lacks, and this is its class file version.
        bytes[7] = 52;
        Files.createDirectories(classes.resolve(name).getParent());
        Files.write(classes.resolve(name), bytes);
      }
    }
    Files.writeString(conf.resolve("log4j.properties"), LOGGING);
  }

  private void configureHdfs(List<String> addresses) throws IOException {
    set("core-site.xml", "fs.defaultFS=" + uri, "hadoop.tmp.dir=${daemon.dir}");
    set(
        "hdfs-site.xml",
        "dfs.namenode.plugins=" + SitePlugin.class.getName(),
        "dfs.datanode.plugins=" + SitePlugin.class.getName(),
        "dfs.namenode.http-address=" + addresses.get(0),
        "dfs.namenode.secondary.http-address=" + addresses.get(1),
        "dfs.datanode.hostname=localhost",
        "dfs.datanode.address=127.0.0.1:0",
        "dfs.datanode.http.address=127.0.0.1:0",
        "dfs.datanode.ipc.address=127.0.0.1:0",
        "dfs.heartbeat.interval=1s",
        "dfs.namenode.safemode.extension=0",
        "dfs.namenode.redundancy.considerLoad=false",
        "dfs.namenode.edits.noeditlogchannelflush=true",
        "dfs.namenode.checkpoint.check.period=1s",
        "dfs.namenode.checkpoint.period=" + TimeUnit.DAYS.toSeconds(10_000) + "s",
        "dfs.namenode.checkpoint.txns=" + CHECKPOINT_EDITS);
  }

  private void configureYarn(List<String> addresses) throws IOException {
    set(
        "yarn-site.xml",
        "yarn.resourcemanager.hostname=127.0.0.1",
        "yarn.resourcemanager.address=" + addresses.get(0),
        "yarn.resourcemanager.scheduler.address=" + addresses.get(1),
        "yarn.resourcemanager.resource-tracker.address=" + addresses.get(2),
        "yarn.resourcemanager.admin.address=" + addresses.get(3),
        "yarn.resourcemanager.webapp.address=" + addresses.get(4),
        "yarn.resourcemanager.nodemanagers.heartbeat-interval-ms=100",
        "yarn.resourcemanager.connect.retry-interval.ms=500",
        "yarn.nodemanager.hostname=127.0.0.1",
        "yarn.nodemanager.localizer.address=127.0.0.1:0",
        "yarn.nodemanager.webapp.address=127.0.0.1:0",
        "yarn.nodemanager.log-dirs=${daemon.dir}/containers",
        "yarn.nodemanager.aux-services=mapreduce_shuffle",
        "yarn.nodemanager.aux-services.mapreduce_shuffle.class=" + NoShuffle.class.getName(),
        "yarn.nodemanager.disk-health-checker.enable=false",
        "yarn.nodemanager.process-kill-wait.ms=500",
        "yarn.nodemanager.vmem-check-enabled=false",
        "yarn.nodemanager.resource.memory-mb=16384");
    set(
        "capacity-scheduler.xml",
        "yarn.scheduler.capacity.root.queues=default",
        "yarn.scheduler.capacity.root.default.capacity=100",
        "yarn.scheduler.capacity.maximum-am-resource-percent=1");
    set(
        "mapred-site.xml",
        "mapreduce.framework.name=yarn",
        "mapreduce.jobhistory.address=",
        "mapreduce.am.max-attempts=1",
        "mapreduce.map.maxattempts=1",
        "mapreduce.client.completion.pollinterval=100",
        "mapreduce.client.progressmonitor.pollinterval=100",
        "yarn.app.mapreduce.am.scheduler.heartbeat.interval-ms=100",
        "yarn.app.mapreduce.am.command-opts=" + javaOptions,
        "mapreduce.map.java.opts=" + javaOptions);
  }

  static List<Integer> freePorts(int count) throws IOException {
    List<ServerSocket> sockets = new ArrayList<>();
    try {
      while (sockets.size() < count) {
        sockets.add(new ServerSocket(0, 1, InetAddress.getLoopbackAddress()));
      }
      return sockets.stream().map(ServerSocket::getLocalPort).toList();
    } finally {
      for (ServerSocket socket : sockets) {
        socket.close();
      }
    }
  }

  /** A process id counts only while its process names the daemon's folder: ids get reused. */
  Stream<ProcessHandle> daemon(String machine) {
    Path folder = root.resolve(machine);
    try {
      String pid = Files.readString(folder.resolve("pid")).strip();
      boolean isOurs =
          Files.readString(Path.of("/proc", pid, "environ"))
              .contains("DAEMON_DIR=" + folder + "\0");
      return isOurs ? ProcessHandle.of(Long.parseLong(pid)).stream() : Stream.empty();
    } catch (IOException e) {
      return Stream.empty();
    }
  }

  private void killDaemons() {
    READY.keySet().stream()
        .flatMap(role -> machines(role).stream())
        .flatMap(this::daemon)
        .flatMap(daemon -> Stream.concat(daemon.descendants().toList().stream(), Stream.of(daemon)))
        .forEach(ProcessHandle::destroyForcibly);
  }

  void stop() throws Exception {
    killDaemons();
    Runtime.getRuntime().removeShutdownHook(reaper);
    for (String role : READY.keySet()) {
      for (String machine : machines(role)) {
        Cluster.await("the end of " + machine, () -> daemon(machine).findAny().isEmpty());
      }
    }
  }
}
