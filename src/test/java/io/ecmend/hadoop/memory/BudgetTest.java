package io.ecmend.hadoop.memory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.concurrent.FutureTask;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.test.GenericTestUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
class BudgetTest {
  private final Budget budget = new Budget(100);

  @Test
  void workLargerThanTheBudgetRunsAloneAndIsNotOvertaken() throws Exception {
    budget.take(60);
    FutureTask<Boolean> large = new FutureTask<>(() -> budget.take(150, Long.MAX_VALUE));
    new Thread(large).start();
    GenericTestUtils.waitFor(() -> budget.waiting() == 1, 1, 30_000);
    assertThat(budget.tryTake(1)).isFalse();
    assertThat(budget.take(1, 10)).isFalse();
    budget.give(60);
    assertThat(large.get()).isTrue();
    budget.give(150);
    assertThat(budget.tryTake(100)).isTrue();
    assertThat(budget.tryTake(1)).isFalse();
    assertThat(budget.peak()).isEqualTo(150);
    assertThat(budget.waits()).isEqualTo(2);
  }

  @Test
  void anInterruptEndsTheWaitAndTakesNothing() throws IOException {
    budget.take(100);
    Thread.currentThread().interrupt();
    assertThatThrownBy(() -> budget.take(1)).isInstanceOf(InterruptedIOException.class);
    assertThat(Thread.interrupted()).isTrue();
    assertThat(budget.waiting()).isZero();
    assertThat(budget.used()).isEqualTo(100);
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "-1m", "lots", "12 MB", ""})
  void aBadSizeNamesItsSetting(String value) {
    Configuration conf = new Configuration(false);
    conf.set("some.memory", value);
    assertThatThrownBy(() -> Budget.setting(conf, "some.memory", 1))
        .hasMessageContaining("some.memory must be a positive size");
  }
}
