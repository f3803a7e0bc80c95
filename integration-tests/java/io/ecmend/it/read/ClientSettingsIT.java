package io.ecmend.it.read;

import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.NodeQuirks;
import io.ecmend.it.fixture.StoredFile;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DeadNodeDetector;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.security.UserGroupInformation;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Hadoop's settings for readers: under each the bytes are right, and no sound block is blamed. The
 * settings for domain sockets need Hadoop's native library, and are not covered.
 */
@Tag("each-hadoop")
class ClientSettingsIT {
  private static final String CLAY = "CLAY27-6-3-1024k";
  private static final String RS = "RS-6-3-1024k";
  private static final String LEGACY = "read.shortcircuit=true use.legacy.blockreader.local=true";
  private static final String SKIP = " read.shortcircuit.skip.checksum=true";

  private final Cluster cluster = Cluster.shared();
  private final NodeQuirks quirks = new NodeQuirks(cluster);

  @BeforeEach
  void allowLocalReads() throws Exception {
    quirks.allowLegacyLocalReads(UserGroupInformation.getCurrentUser().getShortUserName());
  }

  @AfterEach
  void restoreNodes() throws Exception {
    quirks.close();
  }

  /** Takes settings such as {@code a=1 b=2}, each without its {@code dfs.client.}. */
  private DistributedFileSystem client(String settings) throws IOException {
    return cluster.client(
        Stream.of(settings.split(" ", -1))
            .flatMap(setting -> Stream.of(("dfs.client." + setting).split("=", -1)))
            .toArray(String[]::new));
  }

  @ParameterizedTest
  @CsvSource({RS + "," + LEGACY + SKIP, CLAY + "," + LEGACY + SKIP, CLAY + "," + LEGACY})
  void aLocalReaderBlamesNoSoundBlock(String policy, String settings) throws Exception {
    try (StoredFile file = cluster.store(policy, 6 * MIB);
        FileSystem fs = client(settings);
        HdfsDataInputStream in = (HdfsDataInputStream) fs.open(file.path)) {
      file.assertRange(0, in.readAllBytes());
      assertThat(in.getReadStatistics().getTotalShortCircuitBytesRead()).isEqualTo(6 * MIB);
      assertThat(file.isHealthy()).isTrue();
      assertThat(fs.getFileChecksum(file.path)).isEqualTo(cluster.fs.getFileChecksum(file.path));
    }
  }

  @Test
  void aLocalReaderThatVerifiesStillFindsDamage() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        FileSystem fs = client(LEGACY)) {
      file.corrupt(file.replicas(1).get(0), 70_000);
      file.assertReads(fs);
      assertThat(file.groups().get(0).missingBlocks().stream()).containsExactly(1);
    }
  }

  @Test
  void everySettingGivesTheRightBytesOfAHealthyAndOfADegradedFile() throws Exception {
    try (StoredFile healthy = cluster.store(CLAY, 7 * MIB + 333, MIB);
        StoredFile degraded = cluster.store(CLAY, 7 * MIB + 333, MIB)) {
      degraded.lose(0);
      List<BlockGroup> listed = degraded.groups();
      for (String settings :
          List.of(
              LEGACY,
              LEGACY + SKIP,
              LEGACY + " read.shortcircuit.buffer.size=512",
              "read.shortcircuit.skip.checksum=true",
              "socket-timeout=0",
              "socketcache.capacity=0 cached.conn.retry=0",
              "socketcache.expiryMsec=1",
              "use.datanode.hostname=true read.uri.cache.enabled=true",
              "local.interfaces=127.0.0.1",
              "cache.readahead=0 cache.drop.behind.reads=true",
              "read.prefetch.size=1",
              "refresh.read-block-locations.ms=1",
              "max.block.acquire.failures=0",
              "hedged.read.threadpool.size=1 hedged.read.threshold.millis=1",
              "read.use.cache.priority=true")) {
        try (FileSystem fs = client(settings)) {
          readEveryWay(healthy, fs);
          readEveryWay(degraded, fs);
        }
        assertThat(healthy.isHealthy()).as(settings).isTrue();
        assertThat(degraded.groups()).as(settings).isEqualTo(listed);
      }
    }
  }

  private static void readEveryWay(StoredFile file, FileSystem fs) throws IOException {
    Random random = new Random(1);
    try (FSDataInputStream in = fs.open(file.path)) {
      for (int at = 0; at < file.bytes.length; ) {
        byte[] read = in.readNBytes(1 + random.nextInt(100_000));
        file.assertRange(at, read);
        at += read.length;
      }
      for (int round = 0; round < 8; round++) {
        int length = 1 + random.nextInt(8 << (2 * round));
        int at = random.nextInt(round % 2 == 0 ? MIB : file.bytes.length - length);
        file.assertReads(in, at, length);
        in.seek(at);
        file.assertRange(at, in.readNBytes(length));
      }
    }
  }

  @Test
  void aNodeThatTheDetectorCallsDeadIsNotAsked() throws Exception {
    try (StoredFile file = cluster.store(CLAY, 6 * MIB);
        DistributedFileSystem fs = client("deadnode.detection.enabled=true");
        Faults faults = Faults.inject()) {
      DeadNodeDetector detector = fs.getClient().getClientContext().getDeadNodeDetector();
      MethodUtils.invokeMethod(detector, true, "addToDead", file.replicas(2).get(0).node());
      Set<Integer> asked = ConcurrentHashMap.newKeySet();
      faults.beforeServing = asked::add;
      file.assertReads(fs, 0, 6 * MIB);
      assertThat(asked).doesNotContain(2).containsAnyOf(6, 7, 8);
    }
  }
}
