package io.ecmend.figures;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.Recoverability;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.RepairSet;
import io.ecmend.code.Subsets;
import io.ecmend.plan.CellLayout;
import io.ecmend.plan.Planner;
import io.ecmend.testing.Stripes;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.IntFunction;
import java.util.zip.CRC32;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** Checks that the tests of several families share. */
public final class CodeChecks {
  private static final int HDFS_MAX_BLOCKS = 16;

  private CodeChecks() {}

  /** Blocks read to rebuild a data block, on average, by plans proven on random data. */
  public static double dataCost(Code code) {
    return Stripes.averageCost(new Planner(code), code.dataBlocks());
  }

  /** Decodes every pattern of this size on random data. Returns how many were not refused. */
  public static int decodedPatterns(Code code, int losses) {
    Planner planner = new Planner(code);
    byte[][] cells =
        Stripes.encodeRandom(planner, code.subPackets() * CellLayout.ALIGNMENT + 7, losses);
    int decoded = 0;
    for (BitSet lost : Subsets.ofSize(code.blocks(), losses)) {
      decoded += Stripes.decodes(planner, cells, lost) ? 1 : 0;
    }
    return decoded;
  }

  /** Checks that every pattern of this size decodes, and that some larger one is unrecoverable. */
  public static void assertTolerance(Code code, int losses) {
    assertThat(decodedPatterns(code, losses)).isEqualTo(Subsets.count(code.blocks(), losses));
    assertThat(Recoverability.tolerance(code)).isEqualTo(losses);
  }

  /**
   * On a stripe of random length: a guaranteed number of random losses decodes, and any other
   * pattern gives right bytes or is refused.
   */
  public static void assertSurvives(Code code, int guaranteedLosses, Random random) {
    Planner planner = new Planner(code);
    int fullLength = code.subPackets() * CellLayout.ALIGNMENT;
    int length = 1 + random.nextInt(3 * fullLength);
    byte[][] cells = Stripes.encodeRandom(planner, length, random.nextLong());
    BitSet guaranteed = randomSubset(code.blocks(), guaranteedLosses, random);
    assertThat(Stripes.decodes(planner, cells, guaranteed)).as("%s %s", code, guaranteed).isTrue();

    BitSet lost = randomSubset(code.blocks(), 1 + random.nextInt(code.parityBlocks() + 1), random);
    assertThat(Stripes.decodes(planner, cells, lost))
        .as("%s %s", code, lost)
        .isEqualTo(Recoverability.isRecoverable(length < fullLength ? code.tail() : code, lost));
  }

  public static BitSet randomSubset(int blocks, int size, Random random) {
    return Subsets.of(random.ints(0, blocks).distinct().limit(size).toArray());
  }

  /** The symbols of other blocks in a repair set's equations. */
  public static int reads(RepairSet set, IntFunction<Equation> equations, int subPackets) {
    BitSet symbols = new BitSet();
    for (int position : set.equations()) {
      Equation equation = equations.apply(position);
      for (int term = 0; term < equation.size(); term++) {
        symbols.set(equation.symbol(term));
      }
    }
    symbols.clear(set.block() * subPackets, (set.block() + 1) * subPackets);
    return symbols.cardinality();
  }

  /** The mean blocks read by a code's repair sets, without the planner. */
  public static double repairSetCost(Code code) {
    return code.repairSets().stream()
            .mapToInt(set -> reads(set, code.equations()::get, code.subPackets()))
            .average()
            .orElseThrow()
        / code.subPackets();
  }

  public static void assertFirstParityIsHadoops(Code code) {
    assertThat(code.positionIndependentPart().equations())
        .contains(ReedSolomon.row(code.dataBlocks(), 0, 0, 1).build());
  }

  /** A codec's code for each k and m that HDFS allows, after checking which ones it takes. */
  public static List<Code> hdfsShapes(
      BiFunction<Integer, Integer, Code> codec, BiPredicate<Integer, Integer> admitted) {
    List<Code> codes = new ArrayList<>();
    for (int blocks = 2; blocks <= HDFS_MAX_BLOCKS; blocks++) {
      for (int dataBlocks = 1; dataBlocks < blocks; dataBlocks++) {
        int k = dataBlocks;
        int m = blocks - dataBlocks;
        if (admitted.test(k, m)) {
          Code code = codec.apply(k, m);
          assertThat(List.of(code.dataBlocks(), code.parityBlocks())).containsExactly(k, m);
          codes.add(code);
        } else {
          assertThatIllegalArgumentException()
              .as("%s+%s", k, m)
              .isThrownBy(() -> codec.apply(k, m));
        }
      }
    }
    return codes;
  }

  /** A checksum of what these codes store for fixed data. For a codec it may never change. */
  public static String storedChecksum(List<Code> codes) {
    CRC32 checksum = new CRC32();
    for (Code code : codes) {
      int length = code.subPackets() * CellLayout.ALIGNMENT;
      byte[][] cells = Stripes.encodeRandom(new Planner(code), length, 0);
      Stripes.assertEquationsHold(code, cells);
      for (byte[] cell : cells) {
        checksum.update(cell);
      }
    }
    return "%08x".formatted(checksum.getValue());
  }

  public static void assertRefused(String condition, ThrowingCallable call) {
    assertThatIllegalArgumentException().isThrownBy(call).withMessageContaining(condition);
  }
}
