package io.ecmend.cli.common;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URL;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.client.HdfsClientConfigKeys;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.web.URLConnectionFactory;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.authentication.client.AuthenticationException;

/** Reads daemons' {@code /jmx} and {@code /conf} pages, over TLS and SPNEGO where they ask. */
public final class Jmx implements AutoCloseable {
  private static final int TIMEOUT_MILLIS = 15_000;
  private static final int THREADS = 16;

  private final URLConnectionFactory connections;
  private final boolean byHostName;
  private final ObjectMapper json = new ObjectMapper();
  private final ExecutorService threads = Executors.newFixedThreadPool(THREADS);

  /** Something to find out from one daemon. */
  @FunctionalInterface
  public interface Query<N, T> {
    /** The answer. */
    T ask(N node) throws IOException;
  }

  /** Takes TLS and addressing from the configuration. */
  public Jmx(Configuration conf) {
    connections =
        URLConnectionFactory.newDefaultURLConnectionFactory(TIMEOUT_MILLIS, TIMEOUT_MILLIS, conf);
    byHostName = conf.getBoolean(HdfsClientConfigKeys.DFS_CLIENT_USE_DN_HOSTNAME, false);
  }

  /** A DataNode's name in messages. */
  public static String name(DatanodeInfo node) {
    return node.getXferAddrWithHostname();
  }

  /** The address of a DataNode's web server. */
  public URI web(DatanodeInfo node) {
    boolean tls = node.getInfoPort() <= 0;
    // Certificates and principals name hosts, not addresses.
    boolean named = byHostName || tls || UserGroupInformation.isSecurityEnabled();
    String host = named ? node.getHostName() : node.getIpAddr();
    int port = tls ? node.getInfoSecurePort() : node.getInfoPort();
    return URI.create((tls ? "https://" : "http://") + host + ":" + port);
  }

  /** The attributes of the MBean whose name matches a pattern, if the DataNode has one. */
  public Optional<JsonNode> bean(DatanodeInfo node, String namePattern) throws IOException {
    return bean(web(node), namePattern);
  }

  /** The same for any daemon. */
  public Optional<JsonNode> bean(URI web, String namePattern) throws IOException {
    return firstBean(web, "qry=Hadoop:service=*,name=" + namePattern);
  }

  /** The class path that a daemon was started with. Java has expanded its wildcards. */
  public String classPath(URI web) throws IOException {
    return firstBean(web, "get=java.lang:type=Runtime::ClassPath")
        .map(bean -> bean.path("ClassPath").asText())
        .filter(path -> !path.isEmpty())
        .orElseThrow(() -> new IOException(web + "/jmx does not tell the class path"));
  }

  /** The configuration that a daemon runs with. */
  public Configuration settings(URI web) throws IOException {
    return parse(web, read(web, "/conf", ""));
  }

  /** One of a daemon's settings, which is empty if it is not set. */
  public String setting(URI web, String key) throws IOException {
    try {
      return parse(web, read(web, "/conf", "?name=" + key)).get(key, "");
    } catch (IOException e) {
      if (e.getCause() instanceof FileNotFoundException) {
        return "";
      }
      throw e;
    }
  }

  private static Configuration parse(URI web, byte[] page) throws IOException {
    Configuration conf = new Configuration(/* loadDefaults= */ false);
    try {
      conf.addResource(new ByteArrayInputStream(page), web + "/conf", /* restrictedParser= */ true);
      conf.size();
      return conf;
    } catch (RuntimeException e) {
      throw new IOException(web + "/conf is not a configuration", e);
    }
  }

  private Optional<JsonNode> firstBean(URI web, String query) throws IOException {
    byte[] page = read(web, "/jmx", "?" + query);
    try {
      JsonNode beans = json.readTree(page).path("beans");
      if (!beans.isArray()) {
        throw new IOException("the answer lists no beans");
      }
      return Optional.ofNullable(beans.get(0));
    } catch (IOException e) {
      throw unreadable(web, "/jmx", e);
    }
  }

  private byte[] read(URI web, String page, String query) throws IOException {
    URL url = URI.create(web + page + query).toURL();
    boolean kerberos = UserGroupInformation.isSecurityEnabled();
    try (InputStream in = connections.openConnection(url, kerberos).getInputStream()) {
      return in.readAllBytes();
    } catch (IOException | AuthenticationException e) {
      throw unreadable(web, page, e);
    }
  }

  private static IOException unreadable(URI web, String page, Exception cause) {
    return new IOException("cannot read " + web + page + ": " + Text.reason(cause), cause);
  }

  /** Asks many daemons, several at a time, and returns the answers in their order. */
  public <N, T> List<T> askAll(List<N> nodes, Query<N, T> query)
      throws IOException, InterruptedException {
    List<Callable<T>> questions = new ArrayList<>();
    nodes.forEach(node -> questions.add(() -> query.ask(node)));
    List<T> answers = new ArrayList<>();
    try {
      for (Future<T> answer : threads.invokeAll(questions)) {
        answers.add(answer.get());
      }
    } catch (ExecutionException e) {
      throw new IOException(Text.reason(Objects.requireNonNullElse(e.getCause(), e)), e);
    }
    return answers;
  }

  @Override
  public void close() {
    threads.shutdownNow();
    connections.destroy();
  }
}
