package io.ecmend.it.files;

import static io.ecmend.it.fixture.Cluster.BLOCK_SIZE;
import static io.ecmend.it.fixture.Cluster.MIB;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.code.Recoverability;
import io.ecmend.hadoop.stripe.BlockGroup;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.it.fixture.Cluster;
import io.ecmend.it.fixture.StoredFile;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Files of awkward lengths read and rebuild right. Later rounds rebuild from rebuilt blocks. Those
 * must equal the originals with a short last stripe too (HDDS-10682).
 */
class FileLengthsIT {
  private static final int STRIPE = 6 * MIB;
  private static final int GROUP = 6 * BLOCK_SIZE;

  private final Cluster cluster = Cluster.shared();

  static List<Policy> policies() {
    return Codecs.shipped();
  }

  @ParameterizedTest
  @ValueSource(
      ints = {
        0,
        1,
        4608,
        MIB - 1,
        MIB,
        MIB + 1,
        STRIPE - 1,
        STRIPE,
        STRIPE + 1,
        GROUP - 1,
        GROUP,
        GROUP + 1,
        2 * GROUP + STRIPE + 777_777
      })
  void hashTagUnderOneTwoAndThreeLosses(int length) throws Exception {
    try (StoredFile file = cluster.store("HASHTAG9-6-3-1024k", length)) {
      file.assertReads();
      for (int losses = 1; length > 0 && losses <= 3; losses++) {
        loseReadAndRepair(file, losses, new Random(length + losses));
      }
    }
  }

  @ParameterizedTest
  @MethodSource("policies")
  void everyPolicyUnderItsGuaranteedLosses(Policy policy) throws Exception {
    int tolerance = Recoverability.tolerance(policy.planner().code());
    Random random = new Random(policy.name().hashCode());
    // A last stripe that ends in its first cell, and one that ends in its third.
    int cell = policy.cellSize();
    for (int last :
        new int[] {100_000 + random.nextInt(cell / 2), 2 * cell + random.nextInt(cell)}) {
      int length = last < cell ? policy.dataBlocks() * cell + last : last;
      try (StoredFile file = cluster.store(policy, length)) {
        loseReadAndRepair(file, tolerance, random);
      }
    }
  }

  @Test
  void aBlockSizeThatSplitsALongCellOverwritesNothing() throws Exception {
    try (StoredFile file = cluster.store("LESS3-6-3-4096k", 1000, 4 * MIB)) {
      assertThatThrownBy(() -> cluster.fs.create(file.path, true, 4096, (short) 1, 6 * MIB))
          .hasMessageContaining("is not a multiple of the cell size");
      file.assertReads();
    }
  }

  /** Each group loses other blocks, the first of them a data block. */
  private static void loseReadAndRepair(StoredFile file, int losses, Random random)
      throws Exception {
    List<Replica> lost = new ArrayList<>();
    for (BlockGroup group : file.groups()) {
      List<Replica> replicas = new ArrayList<>(group.replicas());
      replicas.sort(Comparator.comparingInt(Replica::index));
      do {
        Collections.shuffle(replicas, random);
      } while (replicas.get(0).index() >= group.dataBlocks());
      lost.addAll(replicas.subList(0, losses));
    }
    file.lose(lost);
    file.assertReads();
    file.repair();
    file.assertReads();
  }
}
