package io.ecmend.it.repair;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.ecmend.ErasureCode;
import io.ecmend.ErasureCodes;
import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What helpers serve for a repair, in blocks, by the DataNodes' own {@code BytesRead}. */
@Tag("each-hadoop")
class RepairTrafficIT {
  private final Cluster cluster = Cluster.shared();

  static List<Policy> policies() {
    return Codecs.shipped();
  }

  @Test
  void hashTagRebuildsEachDataBlockFromUnderHalfOfWhatReedSolomonReads() throws Exception {
    try (StoredFile file = cluster.store("HASHTAG9-6-3-1024k", 6 * BLOCK_SIZE)) {
      for (int block = 0; block < 9; block++) {
        assertThat(blocksServed(file, block)).isBetween(2.66, block < 6 ? 2.75 : 6.06);
      }
    }
    try (StoredFile file = cluster.store("RS-6-3-1024k", 6 * BLOCK_SIZE)) {
      assertThat(blocksServed(file, 0)).isBetween(6.04, 6.06);
    }
  }

  @Test
  void hashTagRebuildsTwoDataBlocksFromLessThanAFullDecode() throws Exception {
    try (StoredFile file = cluster.store("HASHTAG9-6-3-1024k", 6 * BLOCK_SIZE)) {
      assertThat(blocksServed(file, 0, 2)).isCloseTo(42 / 9.0, withinPercentage(3));
      assertThat(blocksServed(file, 0, 3)).isLessThan(46 / 9.0 * 1.03);
    }
  }

  @Test
  void lessRebuildsParityAsCheaplyAsData() throws Exception {
    try (StoredFile file = cluster.store("LESS4-10-4-1024k", 10 * BLOCK_SIZE)) {
      double sum = 0;
      for (int block = 0; block < 14; block++) {
        double served = blocksServed(file, block);
        assertThat(served).isBetween(4.0, 4.85);
        sum += served;
      }
      assertThat(sum / 14).isLessThanOrEqualTo(4.72);
    }
  }

  /** A dead node holds one block of each index, on average. */
  @ParameterizedTest
  @CsvSource({
    "CLAY8-3-2, 0.68",
    "CLAY9-6-3, 0.53",
    "CLAY27-6-3, 0.46",
    "CLAY16-10-4, 0.4",
    "CLAY64-10-4, 0.37"
  })
  void coupledCodesRebuildEveryBlockAsPlanned(String shape, double ofReedSolomon) throws Exception {
    ErasureCode code = ErasureCodes.ofPolicy(shape);
    int k = code.dataBlocks();
    int blocks = k + code.parityBlocks();
    try (StoredFile file = cluster.store(shape + "-1024k", k * Cluster.MIB)) {
      double sum = 0;
      for (int block = 0; block < blocks; block++) {
        double served = blocksServed(file, block) * BLOCK_SIZE / Cluster.MIB;
        assertThat(served).isCloseTo(code.plan(block).cost(), withinPercentage(3));
        sum += served;
      }
      assertThat(sum / blocks / k).isLessThanOrEqualTo(ofReedSolomon);
    }
  }

  @ParameterizedTest
  @MethodSource("policies")
  void aDataBlockCostsWhatItsPlanSays(Policy policy) throws Exception {
    int block = policy.dataBlocks() / 2;
    double planned = ErasureCodes.ofPolicy(policy.name()).plan(block).cost();
    try (StoredFile file = cluster.store(policy, policy.dataBlocks() * 2 * policy.cellSize())) {
      double served = blocksServed(file, block) * Policy.CELL_SIZE / policy.cellSize();
      assertThat(served).isCloseTo(planned, withinPercentage(3));
    }
  }

  private double blocksServed(StoredFile file, int... lost) throws Exception {
    file.lose(lost);
    double served = (double) cluster.bytesServed(file::repair) / BLOCK_SIZE;
    System.out.printf("%s, lost %s: %.3f blocks%n", file.path, Arrays.toString(lost), served);
    return served;
  }
}
