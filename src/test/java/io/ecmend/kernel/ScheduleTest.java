package io.ecmend.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.ecmend.kernel.Schedule.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

/** What a schedule refuses, and the shape that it compiles to. */
class ScheduleTest {
  @Test
  void refusesImpossibleSizes() {
    int[][] sizes = {
      {0, 1, 0}, {1, 0, 0}, {1, 1, -1}, {-1, -1, 0}, {65536, 65536, 0}, {1, 1, Integer.MAX_VALUE}
    };
    for (int[] size : sizes) {
      assertRefused(() -> new Schedule(size[0], size[1], size[2], List.of()), "at most 65536");
    }
  }

  @Test
  void refusesSlotsOutOfRange() {
    for (Row row : List.of(row(4, 1, 0), row(-1, 1, 0), row(0, 1, 4), row(0, 1, -1))) {
      assertRefused(() -> schedule(row), "is not in 0 to 3");
    }
  }

  @Test
  void refusesASecondAssignment() {
    assertRefused(() -> schedule(row(1, 1, 0), row(1, 2, 0)), "slot 1 is written twice");
  }

  @Test
  void refusesReadsBeforeWrites() {
    assertRefused(() -> schedule(row(1, 1, 3)), "slot 3 is read before");
    assertRefused(() -> schedule(row(1, 1, 0, 1)), "slot 1 is read before");
    assertRefused(() -> schedule(row(1, 1, 2), row(2, 1, 0)), "slot 2 is read before");
  }

  @Test
  void refusesMalformedRows() {
    assertRefused(() -> row(1, 0, 0), "coefficient 0");
    assertRefused(() -> row(1, 1, 0, 2, 0), "slot 0 is in a row twice");
    assertRefused(() -> new Row(1, new int[2], new byte[1]), "2 sources have 1 coefficients");
  }

  @Test
  void compilesOnce() {
    Schedule schedule = schedule(row(1, 2, 0));
    assertThat(schedule.program()).isSameAs(schedule.program());
    assertThat(schedule.program().nativeWords()).isSameAs(schedule.program().nativeWords());
  }

  @Test
  void rowsThatShareSourcesShareAPassAndXorRowsDoNotMultiply() {
    List<Row> rows = new ArrayList<>();
    for (int parity = 0; parity < 3; parity++) {
      for (int z = 0; z < 2; z++) {
        rows.add(row(4 + 2 * parity + z, parity + 1, z, 2 + z));
      }
    }
    List<Pass> passes = new Schedule(5, 2, 0, rows).program().passes();
    assertThat(passes)
        .map(pass -> pass.rows().stream().map(Row::target).toList())
        .containsExactly(List.of(6, 8, 4), List.of(7, 9, 5));
    assertThat(passes).map(Pass::productRows).containsExactly(2, 2);
  }

  @Test
  void aChainOfTemporariesTakesTwoTiles() {
    List<Row> rows = new ArrayList<>(List.of(row(2, 2, 0)));
    for (int slot = 3; slot < 102; slot++) {
      rows.add(row(slot, 2, slot - 1));
    }
    rows.add(row(1, 2, 101));
    assertThat(new Schedule(2, 1, 100, rows).program().scratchTiles()).isEqualTo(2);
  }

  @Test
  void aTemporaryIsReadSoonAfterItIsMade() {
    List<Row> rows = new ArrayList<>();
    for (int i = 0; i < 50; i++) {
      rows.add(row(100 + i, 2, i));
    }
    for (int i = 0; i < 50; i++) {
      rows.add(row(50 + i, 2, 100 + i));
    }
    assertThat(new Schedule(2, 50, 50, rows).program().scratchTiles()).isEqualTo(1);
  }

  /** Three buffer slots and a temporary. */
  private static Schedule schedule(Row... rows) {
    return new Schedule(3, 1, 1, List.of(rows));
  }

  private static Row row(int target, int coefficient, int... sources) {
    byte[] coefficients = new byte[sources.length];
    Arrays.fill(coefficients, (byte) coefficient);
    return new Row(target, sources, coefficients);
  }

  private static void assertRefused(ThrowingCallable call, String reason) {
    assertThatIllegalArgumentException().isThrownBy(call).withMessageContaining(reason);
  }
}
