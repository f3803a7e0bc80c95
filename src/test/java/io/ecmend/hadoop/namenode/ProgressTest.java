package io.ecmend.hadoop.namenode;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ProgressTest {
  private final Progress progress = new Progress(0);

  @Test
  void theCountOfACancelledDrainIsPassedOver() {
    Progress again = new Progress(500);
    again.sample(0, 500);
    again.sample(30_000, 20);
    assertThat(again.total()).isEqualTo(20);
    assertThat(again.rate(30_000)).isEmpty();
  }

  @Test
  void aDrainThatIsStuckWhereTheLastOneWasIsCountedInTheEnd() {
    Progress again = new Progress(500);
    again.sample(-1000, 500);
    again.sample(29_000, 500);
    assertThat(again.left()).isZero();
    again.sample(59_000, 500);
    assertThat(again.left()).isEqualTo(500);
  }

  @Test
  void theRateNeedsTwoCountsAndSinksWhileNothingMoves() {
    progress.sample(0, 0);
    progress.sample(30_000, 1000);
    assertThat(progress.rate(59_000)).isEmpty();
    progress.sample(60_000, 700);
    assertThat(progress.rate(89_000)).hasValue(10);
    assertThat(progress.rate(360_000)).hasValue(1);
    assertThat(progress.total()).isEqualTo(1000);
  }

  @Test
  void blocksThatComeOnTopAddToTheTotal() {
    progress.sample(0, 100);
    progress.sample(1000, 40);
    progress.sample(2000, 90);
    assertThat(progress.total()).isEqualTo(150);
    assertThat(progress.left()).isEqualTo(90);
    assertThat(progress.rate(2000)).isEmpty();
  }

  @Test
  void onlyTheLastTenMinutesCount() {
    int left = 100_000;
    for (int second = 0; second < 3600; second += 30) {
      left -= second < 1800 ? 300 : 30;
      progress.sample(1000L * second, left);
    }
    assertThat(progress.rate(3_570_000)).hasValue(1);
  }
}
