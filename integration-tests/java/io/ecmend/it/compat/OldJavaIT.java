package io.ecmend.it.compat;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.ecmend.ErasureCode;
import io.ecmend.ErasureCodes;
import io.ecmend.it.fixture.ChildJvm;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import io.ecmend.kernel.Kernels;
import java.io.File;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.fs.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The daemons and clients of the oldest Hadoop on the Java that {@code -Dold.java} names. The tests
 * tagged {@code each-java} run there too, with the commands and the golden vectors among them.
 */
@Tag("old-java")
class OldJavaIT {
  private final Cluster cluster = Cluster.shared();

  @Test
  void thisIsThatJavaAndItLoadsTheNativeKernel() throws Exception {
    assertThat(new File(System.getProperty("java.home")).getCanonicalPath())
        .startsWith(new File(System.getProperty("old.java")).getCanonicalPath());
    assertThat(Kernels.nativeFailure()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "CLAY27-6-3-1024k, 0 4 7",
    "HASHTAG9-6-3-1024k, 0 1 5",
    "PIGGYBACK-10-4-1024k, 0 3 9 11",
    "PYRAMID-6-4-1024k, 0 1 3 4"
  })
  void writesReadsAndRebuildsAsPlanned(String policy, String lost) throws Exception {
    ErasureCode code = ErasureCodes.ofPolicy(policy);
    try (StoredFile file = cluster.store(policy, code.dataBlocks() * BLOCK_SIZE)) {
      file.lose(Arrays.stream(lost.split(" ")).mapToInt(Integer::parseInt).toArray());
      file.assertReads();
      file.repair();
      file.lose(2);
      assertThat((double) cluster.bytesServed(file::repair) / BLOCK_SIZE)
          .isCloseTo(code.plan(2).cost(), withinPercentage(3));
    }
  }

  /** The writers have Spark's shaded clients, and each reads the other Java's degraded file. */
  @Test
  void eachJavaStoresTheSameBytesWithEitherKernel(@TempDir File probe) throws Exception {
    String newJava = System.getProperty("build.java");
    Probe.compile(newJava, probe);
    String jar = ChildJvm.locationOf(ErasureCodes.class);
    String path = String.join(File.pathSeparator, jar, Probe.hadoop("3.3.4"), probe.getPath());
    String policy = "CLAY27-6-3-1024k";
    try (StoredFile here = cluster.store(policy, Probe.LENGTH);
        StoredFile degraded = cluster.store(policy, Probe.LENGTH)) {
      degraded.lose(0, 1, 4);
      String read = "read=" + cluster.fs.makeQualified(degraded.path);
      for (String java : List.of(System.getProperty("java.home"), newJava)) {
        for (String kernel : List.of("-Decmend.kernel=", "-Decmend.kernel=java")) {
          Path written = new Path(cluster.directory(policy), "file");
          String write = "write=" + cluster.fs.makeQualified(written);
          assertThat(ChildJvm.runOn(java, kernel, "-cp", path, "Probe", write, read))
              .contains(write + " right", read + " right");
          try (StoredFile there = new StoredFile(cluster, written, here.bytes)) {
            for (int block = 0; block < 9; block++) {
              assertThat(there.blockFile(there.replicas(block).get(0)))
                  .hasSameBinaryContentAs(here.blockFile(here.replicas(block).get(0)));
            }
          }
        }
      }
    }
  }
}
