package io.ecmend.cli.common;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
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

/** Reads DataNodes' metrics from their {@code /jmx} pages, over TLS and SPNEGO where they ask. */
public final class Jmx implements AutoCloseable {
  private static final int TIMEOUT_MILLIS = 15_000;
  private static final int THREADS = 16;

  private final URLConnectionFactory connections;
  private final boolean byHostName;
  private final ObjectMapper json = new ObjectMapper();
  private final ExecutorService threads = Executors.newFixedThreadPool(THREADS);

  /** Something to find out from one DataNode. */
  @FunctionalInterface
  public interface Query<T> {
    /** The answer. */
    T ask(DatanodeInfo node) throws IOException;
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

  /** The attributes of the MBean whose name matches a pattern, if the DataNode has one. */
  public Optional<JsonNode> bean(DatanodeInfo node, String namePattern) throws IOException {
    boolean tls = node.getInfoPort() <= 0;
    boolean kerberos = UserGroupInformation.isSecurityEnabled();
    // Certificates and principals name hosts, not addresses.
    String host = byHostName || tls || kerberos ? node.getHostName() : node.getIpAddr();
    int port = tls ? node.getInfoSecurePort() : node.getInfoPort();
    String query = "/jmx?qry=Hadoop:service=*,name=" + namePattern;
    URL url = URI.create((tls ? "https://" : "http://") + host + ":" + port + query).toURL();
    try (InputStream in = connections.openConnection(url, kerberos).getInputStream()) {
      JsonNode beans = json.readTree(in).path("beans");
      if (!beans.isArray()) {
        throw new IOException("the answer lists no beans");
      }
      return Optional.ofNullable(beans.get(0));
    } catch (IOException | AuthenticationException e) {
      throw new IOException(
          "cannot read %s://%s/jmx: %s"
              .formatted(url.getProtocol(), url.getAuthority(), Text.reason(e)),
          e);
    }
  }

  /** Asks many DataNodes, several at a time, and returns the answers in their order. */
  public <T> List<T> askAll(List<DatanodeInfo> nodes, Query<T> query)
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
