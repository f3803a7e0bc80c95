package io.ecmend.it.repair;

import static io.ecmend.it.fixture.Busy.makeBusy;
import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static io.ecmend.it.fixture.ReedSolomon.repairBy;
import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.cli.Run;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.hadoop.traces.TracePlan;
import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.Faults;
import io.ecmend.it.fixture.ReedSolomon.Repairs;
import io.ecmend.it.fixture.StoredFile;
import java.io.File;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.hadoop.fs.FsShell;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.util.DataChecksum;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Who repairs Reed-Solomon files under each setting, and at what cost. */
class TraceRepairIT {
  private static final String RS = "RS-6-3-1024k";

  private final Cluster cluster = Cluster.shared();

  @Tag("long")
  @ParameterizedTest(name = "RS-{0}-{1}")
  @CsvSource({"3, 2", "6, 3", "10, 4"})
  void everyBlockThatStockHadoopWroteIsRebuilt(int k, int m, @TempDir java.nio.file.Path local)
      throws Exception {
    int stripe = k * MIB;
    int[] lengths = {
      1, MIB + 511, stripe - 1, stripe + 1, stripe + (k - 1) * MIB + 70_001, 3 * stripe + MIB + 513
    };
    String policy = "RS-" + k + "-" + m + "-1024k";
    Path directory = cluster.directory(policy);
    for (int length : lengths) {
      Files.write(local.resolve("" + length), StoredFile.randomBytes(length));
    }
    putWithoutTheJar(local, directory);
    try (AutoCloseable setting = repairBy(cluster, "traces")) {
      for (int length : lengths) {
        Path path = new Path(directory, local.getFileName() + "/" + length);
        rebuildEachBlock(new StoredFile(cluster, path, StoredFile.randomBytes(length)), policy);
      }
    } finally {
      cluster.delete(directory);
    }
  }

  private void putWithoutTheJar(java.nio.file.Path local, Path directory) throws Exception {
    String ours = ChildJvm.locationOf(TracePlan.class);
    String hadoop =
        Arrays.stream(ChildJvm.classPath().split(File.pathSeparator))
            .filter(entry -> entry.endsWith(".jar") && !entry.equals(ours))
            .collect(Collectors.joining(File.pathSeparator));
    assertThat(hadoop).doesNotContain("ecmend-");
    Files.writeString(local.resolve("core-site.xml"), "<configuration/>");
    ChildJvm.run(
        "-cp",
        local + File.pathSeparator + hadoop,
        FsShell.class.getName(),
        "-Ddfs.blocksize=" + BLOCK_SIZE,
        "-put",
        local.toString(),
        cluster.fs.makeQualified(directory).toString());
  }

  @ParameterizedTest(name = "{0} bytes in cells of {1}")
  @CsvSource({"1, 65536", "458753, 65536", "721409, 65536", "2200001, 196608"})
  void raggedGroupsAreRightAndNeverCostMoreThanStock(int length, int cell) throws Exception {
    String policy = cluster.addPolicy("rs", 6, 3, cell);
    try (AutoCloseable setting = repairBy(cluster, "Traces");
        StoredFile file = cluster.store(policy, length, 4 * cell)) {
      rebuildEachBlock(file, policy);
    }
  }

  /** One index at a time, in all groups at once. */
  private void rebuildEachBlock(StoredFile file, String policy) throws Exception {
    List<BlockGroup> groups = file.groups();
    for (int index = 0; index < groups.get(0).blocks(); index++) {
      List<Replica> lost = file.replicas(index);
      if (lost.isEmpty()) {
        continue;
      }
      long leastOfStock = 0;
      long withAFullStripe = 0;
      for (BlockGroup group : groups) {
        leastOfStock += leastOfStock(group, index);
        withAFullStripe += group.id().getNumBytes() >= group.stripeSize() ? 1 : 0;
      }
      file.lose(lost);
      Repairs repairs = Repairs.during(cluster, policy, file::repair);
      String what = "block " + index + " of " + file.bytes.length + " bytes";
      assertThat(repairs.ours()).as(what).isEqualTo(lost.size());
      assertThat(repairs.byTraces()).as(what).isGreaterThanOrEqualTo(withAFullStripe);
      assertThat(repairs.fallbacks()).as(what).isZero();
      assertThat(repairs.bytesServed()).as(what).isLessThanOrEqualTo(leastOfStock);
    }
    file.assertReads();
  }

  /** The k shortest other blocks, as far as the lost one reaches, in chunks with checksums. */
  private static long leastOfStock(BlockGroup group, int lost) {
    long chunks = (group.block(lost).getNumBytes() + 511) / 512;
    return IntStream.range(0, group.blocks())
        .filter(block -> block != lost)
        .mapToLong(block -> Math.min(512 * chunks, group.block(block).getNumBytes()))
        .sorted()
        .limit(group.dataBlocks())
        .map(bytes -> bytes + (bytes + 511) / 512 * 4)
        .sum();
  }

  @Tag("each-hadoop")
  @Tag("oldest-hadoop")
  @ParameterizedTest(name = "{0} under {1}")
  @CsvSource({
    "RS-6-3-1024k, 6, stock, 6.05, StripedBlockReconstructor",
    "RS-6-3-1024k, 6, nonsense, 6.05, StripedBlockReconstructor",
    "RS-6-3-1024k, 6, whole, 6.05, RepairTask",
    "RS-6-3-1024k, 6, traces, 4.26, RepairTask",
    "RS-3-2-1024k, 3, traces, 2.25, RepairTask",
    "RS-10-4-1024k, 10, traces, 6.14, RepairTask",
    "RS-LEGACY-6-3-1024k, 6, traces, 6.05, StripedBlockReconstructor",
    "XOR-2-1-1024k, 2, traces, 2.02, StripedBlockReconstructor"
  })
  void theSettingSaysWhoseCodeRepairs(
      String policy, int k, String value, double blocks, String rebuilder) throws Exception {
    Set<String> callers = ConcurrentHashMap.newKeySet();
    try (AutoCloseable setting = repairBy(cluster, value);
        StoredFile file = cluster.store(policy, k * BLOCK_SIZE);
        Faults faults = Faults.inject()) {
      faults.beforeStripe =
          () ->
              Arrays.stream(new Throwable().getStackTrace())
                  .map(frame -> frame.getClassName().replaceAll(".*\\.", ""))
                  .filter(name -> name.matches("StripedBlockReconstructor|RepairTask"))
                  .forEach(callers::add);
      file.lose(1);
      double served = (double) cluster.bytesServed(file::repair) / BLOCK_SIZE;
      assertThat(served).isBetween(blocks - 0.01, blocks + 0.01);
      assertThat(callers).containsExactly(rebuilder);
    }
  }

  @ParameterizedTest
  @CsvSource({"12, 4.19, true", "5, 3.67, true", "1, 1, false"})
  void usageEstimatesWhatTracesSend(int cells, double cost, boolean shown) throws Exception {
    try (StoredFile file = cluster.store(RS, cells * MIB)) {
      String path = cluster.fs.makeQualified(file.path).toString();
      assertThat(Run.of("usage", path, "--json").json().at("/byTraces/repairCost").asDouble())
          .isBetween(cost - 0.01, cost + 0.01);
      assertThat(Run.of("usage", path).out().contains("Now, by traces")).isEqualTo(shown);
    }
  }

  @ParameterizedTest
  @CsvSource({"4, 2, 64, 1", "6, 3, 65, 1", "6, 3, 32, 0"})
  void otherShapesAndCellsTakeWholeBlocks(int k, int m, int cellKib, int ours) throws Exception {
    String policy = cluster.addPolicy("rs", k, m, cellKib << 10);
    try (AutoCloseable setting = repairBy(cluster, "traces");
        StoredFile file = cluster.store(policy, MIB + 77, 32 * (cellKib << 10))) {
      file.lose(4);
      Repairs repairs = Repairs.during(cluster, policy, file::repair);
      assertThat(repairs).isEqualTo(new Repairs(ours, 0, 0, repairs.bytesServed()));
    }
  }

  @ParameterizedTest
  @CsvSource({"CRC32, 16, 1", "CRC32C, 65536, 1", "NULL, 512, 1", "CRC32C, 262144, 0"})
  void theRebuiltBlockHasTheGroupsKindOfChecksum(DataChecksum.Type type, int chunk, int byTraces)
      throws Exception {
    try (AutoCloseable setting = repairBy(cluster, "traces");
        StoredFile file =
            cluster.store(RS, 11 * MIB + 700_001, BLOCK_SIZE, new ChecksumOpt(type, chunk))) {
      byte[] checksums = checksumFile(file, 5);
      file.lose(5);
      assertThat(Repairs.during(cluster, RS, file::repair).byTraces()).isEqualTo(byTraces);
      assertThat(checksumFile(file, 5)).isEqualTo(checksums);
    }
  }

  private static byte[] checksumFile(StoredFile file, int index) throws Exception {
    Replica replica = file.replicas(index).get(0);
    String suffix = "_" + replica.block().getGenerationStamp() + ".meta";
    return Files.readAllBytes(java.nio.file.Path.of(file.blockFile(replica) + suffix));
  }

  @Tag("each-hadoop")
  @ParameterizedTest(name = "{0}, {1} lost")
  @CsvSource({"traces, 1, true", "traces, 2, false", "whole, 1, false"})
  void busyHelpersServeOnlyForTraces(String value, int losses, boolean serve) throws Exception {
    try (AutoCloseable setting = repairBy(cluster, value);
        StoredFile file = cluster.store(RS, 6 * BLOCK_SIZE);
        AutoCloseable backlog = makeBusy(cluster, file.replicas(4))) {
      file.lose(IntStream.range(0, losses).toArray());
      var busy = List.of(cluster.dataNode(file.replicas(4).get(0).node()));
      long before = Cluster.counter("BytesRead", busy);
      assertThat(Repairs.during(cluster, RS, file::repair).byTraces()).isEqualTo(serve ? 1 : 0);
      assertThat(Cluster.counter("BytesRead", busy) > before).isEqualTo(serve);
    }
  }
}
