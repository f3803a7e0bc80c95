package io.ecmend.it.repair;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.memory.Budget;
import io.ecmend.hadoop.metrics.BudgetMetrics;
import io.ecmend.hadoop.metrics.HookStatus;
import io.ecmend.hadoop.transfer.DiskProbe;
import io.ecmend.hadoop.transfer.RangeRequest;
import io.ecmend.hadoop.transfer.RangeStatus;
import io.ecmend.hadoop.transfer.TraceRequest;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.RangeCaller;
import io.ecmend.it.fixture.ReedSolomon;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.kernel.FileAdvice;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.Heartbeats;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The DataNode's range service, on good requests and bad. It gives the stored bytes, and is counted
 * and throttled as Hadoop's read is. A request that is garbled, huge or slow is refused, and the
 * DataNode serves on.
 */
@Tag("each-hadoop")
class RangeServiceIT {
  private static final String HASHTAG = "HASHTAG9-6-3-1024k";

  private final Cluster cluster = Cluster.shared();
  private final NodeQuirks quirks = new NodeQuirks(cluster);
  private final Random random = new Random(1);

  @AfterEach
  void restoreNodes() throws Exception {
    quirks.close();
  }

  @ParameterizedTest
  @CsvSource({
    "CRC32C, 512, true",
    "CRC32, 4096, false",
    "CRC32C, 1048576, true",
    "CRC32C, 64, true",
    "CRC32C, 16, false",
    "NULL, 512, true"
  })
  void anyPatternGivesTheStoredBytes(DataChecksum.Type type, int chunk, boolean transferTo)
      throws Exception {
    try (StoredFile file =
        cluster.store(HASHTAG, 6 * MIB + 700_001, BLOCK_SIZE, new ChecksumOpt(type, chunk))) {
      RangeCaller caller = new RangeCaller(cluster, file, 0);
      if (!transferTo) {
        quirks.slow(quirks.of(List.of(caller.replica)), 1L << 40);
      }
      caller.assertServes(random);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {16, 512})
  void withoutMemoryItSendsThroughASmallBuffer(int chunk) throws Exception {
    ChecksumOpt kind = new ChecksumOpt(DataChecksum.Type.CRC32C, chunk);
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB + 700_001, BLOCK_SIZE, kind)) {
      RangeCaller caller = new RangeCaller(cluster, file, 0);
      int port = caller.replica.node().getXferPort();
      Budget budget = ((BudgetMetrics) source("EcmendMemory-Ranges-" + port)).budget();
      LongAdder cramped =
          ((HookStatus) source("EcmendRanges-" + port)).counter("SmallBufferRequests");
      Cluster.await("the idle connections", () -> budget.used() == 0);
      quirks.slow(quirks.of(List.of(caller.replica)), 1L << 40);
      long before = cramped.sum();
      budget.take(budget.limit());
      try {
        caller.assertServes(random);
        assertThat(budget.used()).isEqualTo(budget.limit());
      } finally {
        budget.give(budget.limit());
      }
      assertThat(cramped.sum() - before).isEqualTo(10);
      caller.assertServes(random);
      assertThat(cramped.sum() - before).isEqualTo(10);
      assertThat(budget.used()).isPositive();
    }
  }

  private static MetricsSource source(String name) {
    return DefaultMetricsSystem.instance().getSource(name);
  }

  @Test
  void itLeavesHalfOfTheTransferThreadsToHadoop() throws Exception {
    List<Peer> callers = new ArrayList<>();
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      RangeCaller caller = new RangeCaller(cluster, file, 1);
      DataNode node = cluster.dataNode(caller.replica.node());
      Cluster.await("an idle node", () -> node.getXceiverCount() == 0);
      quirks.keepAlive(List.of(node), 60_000);
      quirks.transferThreads(node, 12);
      List<RangeStatus> answers = new ArrayList<>();
      for (int i = 0; i < 20; i++) {
        Peer peer = caller.dialer.connect(caller.replica);
        callers.add(peer);
        peer.getOutputStream().write(caller.request().encode());
        answers.add(RangeStatus.of(peer.getInputStream().read()));
        Cluster.await("the refused caller's thread", () -> node.getXceiverCount() <= 6);
      }
      assertThat(answers.subList(0, 6)).containsOnly(RangeStatus.OK);
      assertThat(answers.subList(6, 20)).containsOnly(RangeStatus.USE_READ_BLOCK);

      // This read cannot do without that node, and gets its ranges by Hadoop's own read.
      file.lose(0, 2, 3);
      file.assertReads(cluster.fs, 0, MIB);
      callers.forEach(IOUtils::closeStream);
      Cluster.await(
          "the threads", () -> caller.statusOf(caller.request().encode()) == RangeStatus.OK);
    } finally {
      callers.forEach(IOUtils::closeStream);
    }
  }

  @Test
  void aRepairAsksEachHelperTwiceAndAReadOnce() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * 8 * MIB, 8 * MIB)) {
      file.lose(2);
      assertThat(cluster.requestsServed(() -> file.assertReads(cluster.fs, 2 * MIB, MIB)))
          .isEqualTo(8);
      assertThat(cluster.requestsServed(file::repair)).isEqualTo(2 * 8);
    }
  }

  @Test
  void itCountsAndIsThrottledAsHadoopsReadIs() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      RangeCaller caller = new RangeCaller(cluster, file, 0);
      DataNode node = cluster.dataNode(caller.replica.node());
      AtomicLong throttled = new AtomicLong();
      AtomicLong readers = new AtomicLong();
      quirks.afterEachPacket(
          node,
          bytes -> {
            throttled.addAndGet(bytes);
            readers.set(Cluster.counter("DataNodeReadActiveXceiversCount", List.of(node)));
          });
      Map<String, Long> stock =
          counted(
              () -> {
                try (FSDataInputStream in = cluster.fs.open(file.path)) {
                  in.readFully(0, new byte[MIB]);
                }
              });
      throttled.set(0);
      readers.set(0);
      Map<String, Long> ours =
          counted(
              () -> {
                try (Connection connection = caller.connect()) {
                  caller.assertServes(
                      connection, new Strides(List.of(new Span(0, MIB)), MIB, 1), random);
                }
              });
      assertThat(ours).isEqualTo(stock).containsEntry("BytesRead", throttled.get());
      assertThat(readers).hasPositiveValue();
    }
  }

  private Map<String, Long> counted(Cluster.Work work) throws Exception {
    List<String> names =
        List.of("BytesRead", "BlocksRead", "ReadBlockOpNumOps", "ReadsFromLocalClient");
    Map<String, Long> counts = new HashMap<>();
    Cluster.awaitNoThread("Sending block");
    names.forEach(name -> counts.put(name, -cluster.counter(name)));
    cluster.bytesServed(work);
    names.forEach(name -> counts.merge(name, cluster.counter(name), Long::sum));
    return counts;
  }

  @Test
  void aReplicaThatIsAbsentOlderOrShorterIsRefused() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB + 5000)) {
      RangeCaller caller = new RangeCaller(cluster, file, 1);
      RangeRequest good = caller.request();
      ExtendedBlock newer = new ExtendedBlock(good.block());
      newer.setGenerationStamp(newer.getGenerationStamp() + 1);
      Strides past = new Strides(List.of(new Span(0, 1)), MIB, 2);
      for (RangeRequest bad :
          List.of(
              caller.request(newer, good.token()),
              caller.request(file.replicas(2).get(0).block(), good.token()),
              new RangeRequest(good.block(), good.token(), "", past))) {
        assertThat(caller.statusOf(bad.encode())).isEqualTo(RangeStatus.ERROR);
      }
      assertThat(caller.statusOf(good.encode())).isEqualTo(RangeStatus.OK);
      file.deleteChecksums(caller.replica);
      assertThat(caller.statusOf(good.encode())).isEqualTo(RangeStatus.USE_READ_BLOCK);
    }
  }

  @Test
  void corruptionIsFoundByTheCallerAndADiskErrorByTheDataNode() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      Strides all = new Strides(List.of(new Span(0, MIB)), MIB, 1);
      RangeCaller corrupt = new RangeCaller(cluster, file, 1);
      file.corrupt(corrupt.replica, MIB - 1);
      try (Connection connection = corrupt.connect()) {
        assertThatThrownBy(() -> corrupt.assertServes(connection, all, random))
            .isInstanceOf(ChecksumException.class);
      }
      RangeCaller broken = new RangeCaller(cluster, file, 2);
      DataNode node = cluster.dataNode(broken.replica.node());
      quirks.breakDisk(node);
      try (Connection connection = broken.connect()) {
        assertThatThrownBy(() -> broken.assertServes(connection, all, random))
            .isInstanceOf(IOException.class);
      }
      Cluster.await(
          "the report",
          () -> {
            Heartbeats.prompt(node);
            return file.replicas(2).isEmpty();
          });
    }
  }

  @Test
  void eachVolumeIsOfTheKindThatTheSettingNames() {
    for (int node = 0; node < 3; node++) {
      MetricsCollectorImpl collector = new MetricsCollectorImpl();
      source("EcmendRanges-" + cluster.mini.getDataNodes().get(node).getXferPort())
          .getMetrics(collector, true);
      Map<String, Long> values = new HashMap<>();
      collector
          .getRecords()
          .get(0)
          .metrics()
          .forEach(m -> values.put(m.name(), m.value().longValue()));
      assertThat(values.get("HddVolumes") + values.get("SsdVolumes")).isOne();
      assertThat(values).containsEntry("UnknownVolumes", 0L);
    }
  }

  @Test
  void aProbeEmptiesThePageCacheSoThatTheNextReadIsTheDisks() throws Exception {
    assumeTrue(FileAdvice.isAvailable(), "no native library");
    try (StoredFile file = cluster.store(HASHTAG, 6 * MIB)) {
      RangeCaller caller = new RangeCaller(cluster, file, 0);
      assumeTrue(
          Files.getFileStore(file.blockFile(caller.replica)).type().matches("ext4|xfs"),
          "the replicas may lie on no block device");
      DiskProbe before = DiskProbe.ask(caller.dialer, caller.replica);
      try (FileChannel block = FileChannel.open(file.blockFile(caller.replica))) {
        assertThat(block.map(FileChannel.MapMode.READ_ONLY, 0, MIB).isLoaded()).isFalse();
      }
      try (Connection connection = caller.connect()) {
        caller.assertServes(connection, new Strides(List.of(new Span(0, MIB)), MIB, 1), random);
      }
      DiskProbe after = DiskProbe.ask(caller.dialer, caller.replica);
      assertThat(after.disk()).isEqualTo(before.disk());
      assertThat(after.bytesRead() - before.bytesRead()).isGreaterThanOrEqualTo(MIB);
    }
  }

  /** Only the head of each is sent, so a service that waited for the body would not answer. */
  @Test
  void aHugeOrUnknownRequestIsRefusedAtOnce() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, MIB)) {
      RangeCaller caller = new RangeCaller(cluster, file, 0);
      for (int length : new int[] {RangeRequest.MAX_BYTES + 1, Integer.MAX_VALUE, -1}) {
        assertThat(caller.statusOf(head(1, length))).isEqualTo(RangeStatus.ERROR);
      }
      assertThat(caller.statusOf(head(2, 100))).isEqualTo(RangeStatus.BAD_VERSION);
    }
  }

  private static byte[] head(int version, int length) {
    return ByteBuffer.allocate(6).put((byte) 0xec).put((byte) version).putInt(length).array();
  }

  @Test
  void aRequestThatTricklesInLosesItsThreadAfterOneTimeOut() throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, MIB)) {
      RangeCaller caller = new RangeCaller(cluster, file, 0);
      quirks.socketTimeout(500);
      try (Peer peer = caller.dialer.connect(caller.replica)) {
        peer.getOutputStream().write(head(1, 1000));
        assertThatThrownBy(
                () -> {
                  for (int sent = 0; sent < 200; sent++) {
                    peer.getOutputStream().write(0);
                    Thread.sleep(50);
                  }
                })
            .isInstanceOf(IOException.class);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theDataNodeServesOnAfterGarbledRequests(boolean forTraces) throws Exception {
    try (StoredFile file = cluster.store(HASHTAG, MIB);
        AutoCloseable setting = ReedSolomon.repairBy(cluster, forTraces ? "traces" : "stock")) {
      RangeCaller caller = new RangeCaller(cluster, file, 0);
      RangeRequest ranges = caller.request();
      byte[] good =
          forTraces
              ? caller.traceRequest(ranges.block(), ranges.token()).encode()
              : ranges.encode();
      Map<RangeStatus, Integer> answers = new HashMap<>();
      for (int i = 0; i < 400; i++) {
        int length = random.nextInt(4) == 0 ? 6 + random.nextInt(2 * good.length) : good.length;
        byte[] garbled = Arrays.copyOf(good, length);
        ByteBuffer.wrap(garbled).putInt(2, length - 6);
        for (int flips = random.nextInt(4); flips >= 0 && length > 6; flips--) {
          garbled[6 + random.nextInt(length - 6)] = (byte) random.nextInt();
        }
        if (forTraces) {
          garbled = Arrays.copyOf(garbled, length + 1);
          garbled[length] = TraceRequest.GO;
        }
        answers.merge(caller.statusOf(garbled), 1, Integer::sum);
      }
      assertThat(answers).doesNotContainKey(null).containsKeys(RangeStatus.ERROR, RangeStatus.OK);
      Cluster.awaitNoThread("Sending block");
      caller.assertServes(random);
      file.assertReads();
    }
  }
}
