package io.ecmend.cli.verify;

import static org.assertj.core.api.Assertions.assertThat;

import io.ecmend.catalog.Codecs;
import io.ecmend.catalog.Policy;
import io.ecmend.cli.common.Policies;
import io.ecmend.cli.verify.StripeCheck.Blame;
import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.kernel.Kernels;
import io.ecmend.plan.CellCoder;
import io.ecmend.plan.Planner;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class StripeCheckTest {
  /** Room for 64 sub-packets and a tail. */
  private static final int LENGTH = 64 * 512 + 77;

  private static final BitSet NONE = new BitSet();

  private StripeCheck check;
  private ByteBuffer[] cells;

  static Stream<String> policies() {
    return Stream.concat(Codecs.shipped().stream().map(Policy::name), Stream.of("RS-6-3"));
  }

  /** Encodes a random stripe, and returns all its blocks. */
  private BitSet encode(String policy) {
    Planner planner = Policies.planner(Policies.parse(policy));
    Code code = planner.code();
    check = new StripeCheck(planner, Kernels.fastest(), LENGTH);
    cells = new ByteBuffer[code.blocks()];
    Random random = new Random(1);
    for (int block = 0; block < cells.length; block++) {
      byte[] bytes = new byte[LENGTH];
      random.nextBytes(bytes);
      cells[block] = check.cell(block, LENGTH, LENGTH).put(0, bytes);
    }
    new CellCoder(planner, Kernels.java())
        .compute(cells, Subsets.range(code.dataBlocks(), code.blocks()), LENGTH);
    return Subsets.range(0, code.blocks());
  }

  private void flip(int block, int offset) {
    cells[block].put(offset, (byte) (cells[block].get(offset) ^ (block + 1)));
  }

  @ParameterizedTest
  @MethodSource("policies")
  void oneWrongByteNamesItsBlock(String policy) {
    BitSet all = encode(policy);
    assertThat(check.check(all, NONE, LENGTH)).isEmpty();
    boolean twoConfirm =
        Recoverability.tolerance(Policies.planner(Policies.parse(policy)).code()) > 2;
    for (int block = 0; block < cells.length; block++) {
      for (int offset : new int[] {0, LENGTH / 2, LENGTH - 1}) {
        flip(block, offset);
        Blame blame = check.check(all, NONE, LENGTH).orElseThrow();
        assertThat(blame.certain() ? blame.blocks() : blame.nearest()).isEqualTo(Subsets.of(block));
        assertThat(blame.certain() || !twoConfirm).isTrue();
        flip(block, offset);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"rs-3-2, 0", "clay8-3-2, 0", "rs-6-3, 1", "less4-10-4, 2"})
  void oneSpareBlockBesideTheBlamedOneDoesNotConfirmIt(String policy, int missing) {
    BitSet read = encode(policy);
    read.clear(0, missing);
    flip(4, 9);
    assertThat(check.check(read, NONE, LENGTH))
        .contains(new Blame(read, false, Subsets.of(4), NONE));
  }

  /** In a file of one cell, the data is then the smallest explanation. */
  @ParameterizedTest
  @CsvSource({"rs-6-3, 1", "rs-6-3, 100", "rs-6-3, 600", "rs-10-4, 7", "clay27-6-3, 7"})
  void paritiesThatEndInAFewZerosDoNotOutvoteTheData(String policy, int count) {
    BitSet read = encode(policy);
    Planner planner = Policies.planner(Policies.parse(policy));
    int k = planner.code().dataBlocks();
    BitSet empty = Subsets.range(1, k);
    BitSet parities = Subsets.range(k, cells.length);
    empty.stream().forEach(block -> check.cell(block, 0, LENGTH));
    read.andNot(empty);
    new CellCoder(planner, Kernels.java()).compute(cells, parities, LENGTH);
    parities.stream().forEach(block -> cells[block].put(LENGTH - count, new byte[count]));
    assertThat(check.check(read, empty, LENGTH))
        .contains(new Blame(read, false, Subsets.of(0), parities));
  }

  /** As in the high bytes of aligned numbers. */
  @Test
  void aWrongByteWhereAllCellsShouldHoldZeroIsStillNamed() {
    BitSet all = encode("rs-6-3");
    all.stream().forEach(block -> cells[block].put(1000, new byte[7]));
    flip(2, 1003);
    assertThat(check.check(all, NONE, LENGTH)).contains(new Blame(Subsets.of(2), true));
  }

  @Test
  void fourParitiesNameTwoBlocks() {
    BitSet all = encode("less4-10-4");
    flip(3, 100);
    flip(12, 100);
    assertThat(check.check(all, NONE, LENGTH)).contains(new Blame(Subsets.of(3, 12), true));
  }

  @Test
  void threeParitiesOnlyNoticeTwoBlocks() {
    BitSet all = encode("hashtag9-6-3");
    flip(3, 100);
    flip(7, 100);
    assertThat(check.check(all, NONE, LENGTH)).contains(new Blame(all, false));
  }

  @Test
  void oneSpareBlockNoticesButCannotName() {
    BitSet read = encode("rs-6-3");
    read.clear(0, 2);
    assertThat(check.check(read, NONE, LENGTH)).isEmpty();
    flip(4, 9);
    assertThat(check.check(read, NONE, LENGTH)).contains(new Blame(read, false));
  }
}
