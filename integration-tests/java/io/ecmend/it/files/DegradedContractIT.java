package io.ecmend.it.files;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.hadoop.metrics.PolicyMetrics;
import io.ecmend.hadoop.metrics.PolicyMetrics.Counter;
import io.ecmend.it.fixture.Faults;
import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;

/** The contract on files of which no DataNode serves blocks 0, 1 and 4. */
class DegradedContractIT extends ContractTests {
  private static Faults faults;

  @BeforeAll
  static void loseThreeBlocks() {
    faults = Faults.inject();
    faults.refuseRead = index -> index == 0 || index == 1 || index == 4;
  }

  @AfterAll
  static void readsWereDecoded() throws IOException {
    faults.close();
    assertThat(PolicyMetrics.of(policy()).get(Counter.DEGRADED_READS)).isGreaterThan(100);
  }
}
