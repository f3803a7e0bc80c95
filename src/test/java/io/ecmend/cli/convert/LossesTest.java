package io.ecmend.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LossesTest {
  @ParameterizedTest
  @CsvSource({
    "replicate, 3, 9, 2, 0",
    "replicate, 3, 5 4, 2, 1",
    "replicate, 3, 3 3 3 3, 2, 1",
    "replicate, 1, 3 3 3, 0, 0",
    "replicate, 7, 2 2 2 2 2 2 2 2 2, 6, 3",
    "RS-3-2, 0, 5 5, 2, 0",
    "RS-3-2, 0, 5 5 5, 2, 1",
    "RS-6-3, 0, 3 3 3, 3, 1",
    "RS-6-3, 0, 8 8 1, 3, 0",
    "CLAY27-6-3, 0, 1 1 1 1 1 1 1 1 1, 3, 3",
    "PYRAMID-6-4, 0, 9 9 9, 3, 0",
    "PYRAMID-6-4, 0, 9 9 9 9, 3, 1"
  })
  void whatPlacementPromises(String policy, int replicas, String sizes, int nodes, int racks) {
    List<Integer> cluster = Stream.of(sizes.split(" ")).map(Integer::valueOf).toList();
    assertThat(Losses.promised(Target.parse(policy).policy(), replicas, cluster))
        .isEqualTo(new Losses(nodes, racks));
  }
}
