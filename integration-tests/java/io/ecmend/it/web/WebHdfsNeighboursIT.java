package io.ecmend.it.web;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.lang3.ThreadUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.server.namenode.NameNodeAdapter;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.net.StandardSocketFactory;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What one WebHDFS request costs the others on its DataNode, beside a cluster without ecmend. */
@Tag("each-hadoop")
class WebHdfsNeighboursIT {
  private static final String CLAY = "CLAY27-6-3-1024k";
  private static final String RS = "RS-3-2-1024k";

  /** As many as Netty has threads, to which it deals connections in turn. */
  private static final int LOOPS = 2 * Runtime.getRuntime().availableProcessors();

  private static Cluster stock;

  private final Cluster ours = Cluster.shared();
  private final long lentBefore = Cluster.lentBytes();
  private final List<Socket> sockets = new ArrayList<>();
  private final CountDownLatch released = new CountDownLatch(1);

  @BeforeAll
  static void startStock() {
    stock = new Cluster(5, conf -> {});
  }

  @AfterAll
  static void stopStock() throws IOException {
    stock.close();
  }

  @AfterEach
  void callersWhoLeaveFreeEverything() throws Exception {
    for (Socket socket : sockets) {
      socket.close();
    }
    released.countDown();
    Cluster.await("the workers", () -> workersIn("PlannedWebHdfsHandler") == 0);
    Cluster.await("the buffers", () -> Cluster.lentBytes() == lentBefore);
  }

  @Test
  void readersThatPauseBetweenTriesHoldUpNobody() throws Exception {
    try (StoredFile unreadable = ours.store(CLAY, 6 * MIB);
        StoredFile healthy = ours.store(CLAY, 10_000);
        Faults faults = Faults.inject();
        AutoCloseable pauses = ours.setOnDataNodes("dfs.client.retry.window.base", "1000")) {
      unreadable.lose(1, 2, 3);
      faults.refuseRead = index -> index == 4;
      for (int i = 0; i < LOOPS; i++) {
        ask(ours, unreadable.path, "OPEN&offset=" + MIB);
      }
      Cluster.await("the pauses", () -> workersIn("Backoff") == LOOPS);
      assertThat(body(ask(ours, healthy.path, "OPEN"))).isEqualTo(healthy.bytes);
      assertThat(workersIn("PlannedInputStream")).isGreaterThanOrEqualTo(LOOPS);
      faults.refuseRead = index -> false;
      unreadable.assertRange(MIB, body(sockets.get(0)));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {CLAY, RS})
  void readersOfASilentNodeHoldUpNobody(String policy) throws Exception {
    try (StoredFile healthy = ours.store(policy, 10_000);
        StoredFile stuck = ours.store(policy, 3 * MIB);
        Faults faults = Faults.inject()) {
      stall(ours, stuck, faults);
      assertThat(body(ask(ours, healthy.path, "OPEN"))).isEqualTo(healthy.bytes);
      assertThat(body(ask(ours, healthy.path, "GETFILECHECKSUM"))).asString().contains("CRC32C");
      released.countDown();
      stuck.assertRange(2 * MIB, body(sockets.get(0)));
    }
  }

  @Test
  void onStockHadoopTheyHoldUpEverybody() throws Exception {
    try (StoredFile healthy = stock.store(RS, 10_000);
        StoredFile stuck = stock.store(RS, 3 * MIB);
        Faults faults = Faults.inject()) {
      stall(stock, stuck, faults);
      Socket waiting = ask(stock, healthy.path, "OPEN");
      waiting.setSoTimeout(1000);
      assertThatThrownBy(() -> body(waiting)).isInstanceOf(SocketTimeoutException.class);
      released.countDown();
    }
  }

  private void stall(Cluster cluster, StoredFile file, Faults faults) throws Exception {
    AtomicInteger stalled = new AtomicInteger();
    faults.beforeServing =
        index -> {
          if (index > 0) {
            stalled.addAndGet(index == 2 ? 1 : 0);
            Uninterruptibles.awaitUninterruptibly(released);
          }
        };
    for (int i = 0; i < LOOPS; i++) {
      ask(cluster, file.path, "OPEN&offset=" + 2 * MIB);
    }
    Cluster.await("the silence", () -> stalled.get() >= LOOPS);
  }

  @Test
  void aCallerThatReadsNothingHoldsNoThread() throws Exception {
    try (StoredFile file = ours.store(CLAY, 24 * MIB)) {
      Socket idle = ask(ours, file.path, "OPEN");
      Socket leaving = ask(ours, file.path, "OPEN");
      assertThat(idle.getInputStream().read()).isEqualTo('H');
      assertThat(leaving.getInputStream().read()).isEqualTo('H');
      Cluster.await("the full sockets", () -> workersIn("Download") == 0);
      assertThat(Arrays.mismatch(body(idle), file.bytes)).isEqualTo(-1);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"OPEN", "GETFILECHECKSUM"})
  void noFileCostsMoreCallsToTheNameNodeThanOnStock(String operation) throws Exception {
    Map<String, Long> control = calls(stock, stock.directory(RS), operation);
    assertThat(control).containsEntry("GetBlockLocationsNumOps", 1L);
    for (Path directory : List.of(ours.directory(RS), ours.directory(CLAY), new Path("/plain"))) {
      assertThat(calls(ours, directory, operation)).isEqualTo(control);
    }
  }

  @Test
  void eachRequestIsCheckedAsItsOwnCallers() throws Exception {
    try (StoredFile file = ours.store(CLAY, 1000)) {
      ours.fs.setOwner(file.path, "ann", "staff");
      ours.fs.setPermission(file.path, new FsPermission("600"));
      for (String operation : List.of("OPEN", "GETFILECHECKSUM")) {
        assertThat(head(ask(ours, file.path, operation, "ann"))).contains("200 OK");
        assertThat(head(ask(ours, file.path, operation, "bob"))).contains("403 Forbidden");
      }
      ours.fs.setOwner(file.path, "bob", "staff");
      assertThat(head(ask(ours, file.path, "OPEN", "ann"))).contains("403 Forbidden");
      assertThat(body(ask(ours, file.path, "OPEN", "bob"))).isEqualTo(file.bytes);
    }
  }

  /** Each client makes one of these. */
  public static final class OfAClient extends StandardSocketFactory {
    static final AtomicInteger MADE = new AtomicInteger();

    public OfAClient() {
      MADE.incrementAndGet();
    }
  }

  /** A client that was kept could get old answers from an Observer NameNode. */
  @Test
  void eachRequestHasOneNewClient() throws Exception {
    String factory = "hadoop.rpc.socket.factory.class.ClientProtocol";
    Configuration conf = ours.mini.getDataNodes().get(0).getConf();
    try (StoredFile file = ours.store(RS, 1000)) {
      conf.set(factory, OfAClient.class.getName());
      for (int requests = 1; requests <= 3; requests++) {
        assertThat(body(ask(ours, file.path, "OPEN"))).isEqualTo(file.bytes);
        assertThat(OfAClient.MADE).hasValue(requests);
      }
    } finally {
      conf.unset(factory);
    }
  }

  @Test
  void aCallerWaitsForASilentNodeOnlyOnce() throws Exception {
    try (StoredFile file = ours.store(CLAY, 6 * MIB);
        Faults faults = Faults.inject();
        // A connection that another client has left in the cache would keep its own time-out.
        AutoCloseable context = ours.setOnDataNodes("dfs.client.context", "patient");
        AutoCloseable timeOut = ours.setOnDataNodes("dfs.client.socket-timeout", "1000")) {
      AtomicInteger asked = new AtomicInteger();
      faults.beforeServing =
          index -> {
            if (index == 2) {
              asked.incrementAndGet();
              Uninterruptibles.awaitUninterruptibly(released);
            }
          };
      for (int i = 0; i < 4; i++) {
        String query = "OPEN&length=4096&offset=" + 2 * MIB;
        file.assertRange(2 * MIB, body(ask(ours, file.path, query, "patient")));
      }
      // The second, if any, is a probe that nobody waits for.
      assertThat(asked).hasValueBetween(1, 2);
    }
  }

  @Test
  void errorsAndEmptyAnswersAreHadoops() throws Exception {
    try (StoredFile control = stock.store(RS, 1000);
        StoredFile file = ours.store(CLAY, 1000)) {
      for (String query :
          List.of("offset=1000", "offset=1001", "length=0", "offset=-1", "buffersize=0")) {
        assertThat(head(ask(ours, file.path, "OPEN&" + query)))
            .as(query)
            .isEqualTo(head(ask(stock, control.path, "OPEN&" + query)));
      }
      for (String operation : List.of("OPEN", "GETFILECHECKSUM", "LISTSTATUS")) {
        assertThat(head(ask(ours, new Path("/absent"), operation)))
            .isEqualTo(head(ask(stock, new Path("/absent"), operation)));
      }
    }
  }

  private Map<String, Long> calls(Cluster cluster, Path directory, String operation)
      throws Exception {
    Path path = new Path(directory, "file");
    DFSTestUtil.writeFile(cluster.fs, path, StoredFile.randomBytes(10_000));
    Map<String, Long> before = callsSoFar(cluster);
    assertThat(head(ask(cluster, path, operation))).contains("200 OK");
    Map<String, Long> calls = new TreeMap<>();
    Cluster.await(
        "the NameNode's counters",
        () -> {
          callsSoFar(cluster).forEach((name, n) -> calls.put(name, n - before.get(name)));
          return calls.get("GetBlockLocationsNumOps") > 0;
        });
    cluster.delete(directory);
    // Any client asks this once, when it first finds no connection to a DataNode that it can reuse.
    assertThat(calls.remove("GetServerDefaultsNumOps")).isLessThanOrEqualTo(1);
    calls.values().removeIf(count -> count == 0);
    return calls;
  }

  private static Map<String, Long> callsSoFar(Cluster cluster) {
    String source =
        NameNodeAdapter.getRpcServer(cluster.mini.getNameNode()).getRpcDetailedMetrics().name();
    MetricsCollectorImpl collector = new MetricsCollectorImpl();
    DefaultMetricsSystem.instance().getSource(source).getMetrics(collector, true);
    Map<String, Long> calls = new TreeMap<>();
    collector
        .getRecords()
        .get(0)
        .metrics()
        .forEach(m -> calls.put(m.name(), m.value().longValue()));
    calls.keySet().removeIf(name -> !name.matches("Get.*NumOps"));
    return calls;
  }

  /** Asks the cluster's first DataNode, as after the NameNode's redirect. */
  private Socket ask(Cluster cluster, Path path, String query) throws IOException {
    return ask(cluster, path, query, System.getProperty("user.name"));
  }

  private Socket ask(Cluster cluster, Path path, String query, String user) throws IOException {
    int port = cluster.mini.getDataNodes().get(0).getInfoPort();
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
    sockets.add(socket);
    socket.setSoTimeout(20_000);
    String request =
        "GET /webhdfs/v1%s?op=%s&user.name=%s&namenoderpcaddress=%s HTTP/1.1\r\nHost: localhost\r\n\r\n"
            .formatted(path, query, user, cluster.fs.getUri().getAuthority());
    socket.getOutputStream().write(request.getBytes(StandardCharsets.UTF_8));
    return socket;
  }

  private static String head(Socket socket) throws IOException {
    InputStream in = socket.getInputStream();
    StringBuilder head = new StringBuilder();
    for (int next; head.indexOf("\r\n\r\n") < 0 && (next = in.read()) >= 0; ) {
      head.append((char) next);
    }
    return String.join("\n", head.toString().lines().sorted().toList());
  }

  private static byte[] body(Socket socket) throws IOException {
    assertThat(head(socket)).contains("200 OK");
    byte[] body = socket.getInputStream().readAllBytes();
    assertThat(body).isNotEmpty();
    return body;
  }

  private static long workersIn(String type) {
    return ThreadUtils.getAllThreads().stream()
        .filter(thread -> thread.getName().startsWith("ecmend-webhdfs"))
        .filter(thread -> Arrays.toString(thread.getStackTrace()).contains("." + type + "."))
        .count();
  }
}
