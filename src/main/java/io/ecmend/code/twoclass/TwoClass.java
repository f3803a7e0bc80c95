package io.ecmend.code.twoclass;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.RepairSet;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.BiFunction;

/**
 * The two-class codes of Kumar, Graell i Amat, Andriyanova, Brännström and Rosnes, with α = k.
 * Class A parities come first: Reed-Solomon with piggybacks, for tolerance. Class B parities are
 * short XOR sums, for cheap repair.
 *
 * <p>No Class B parity depends on a later one, so puncturing is asking for fewer of them: the
 * blocks that remain hold the same bytes. docs/internals/codes/two-class.md specifies those.
 */
public final class TwoClass {
  private TwoClass() {}

  /** The code of the codec {@code twoclass}: τ = 1, and Class B by Construction 1. */
  public static Code forPolicy1(int dataBlocks, int parityBlocks) {
    int classA = policyClassA(dataBlocks, parityBlocks);
    return construction1(dataBlocks, classA, 1, parityBlocks - classA);
  }

  /** The code of the codec {@code twoclass2}: τ = 1, and Class B by Construction 2. */
  public static Code forPolicy2(int dataBlocks, int parityBlocks) {
    int classA = policyClassA(dataBlocks, parityBlocks);
    return construction2(dataBlocks, classA, 1, parityBlocks - classA);
  }

  /** Class A alone: what remains when all of Class B is punctured. */
  public static Code classA(int dataBlocks, int classAParities, int piggybacks) {
    return construction1(dataBlocks, classAParities, piggybacks, 0);
  }

  /**
   * Class A, and Class B by the paper's closed formula.
   *
   * @param classAParities the paper's n_A − k
   * @param piggybacks the paper's τ: how many Class A parities, the last ones, carry piggybacks
   * @param classBParities the paper's n_B − k
   */
  public static Code construction1(
      int dataBlocks, int classAParities, int piggybacks, int classBParities) {
    String name = checkedName(1, dataBlocks, classAParities, piggybacks, classBParities);
    DataArray array = new DataArray(dataBlocks, piggybacks);
    return assemble(name, array, classAParities, classBParities, ClassB::byFormula);
  }

  /** As {@link #construction1}, but Class B by the paper's heuristic, which is for even k. */
  public static Code construction2(
      int dataBlocks, int classAParities, int piggybacks, int classBParities) {
    String name = checkedName(2, dataBlocks, classAParities, piggybacks, classBParities);
    require(dataBlocks % 2 == 0, name, "k must be even");
    DataArray array = new DataArray(dataBlocks, piggybacks);
    return assemble(name, array, classAParities, classBParities, ClassB::byHeuristic);
  }

  /** Two Class A parities, and more only once Class B has all the k − 2 that it can use. */
  private static int policyClassA(int dataBlocks, int parityBlocks) {
    Code.checkShape(dataBlocks, parityBlocks, 1);
    if (parityBlocks < 2 || parityBlocks > 2 * dataBlocks - 3) {
      throw new IllegalArgumentException(
          "a two-class policy needs m from 2 to 2k - 3, but k=%s, m=%s"
              .formatted(dataBlocks, parityBlocks));
    }
    return Math.max(2, parityBlocks - (dataBlocks - 2));
  }

  private static String checkedName(
      int construction, int dataBlocks, int classA, int piggybacks, int classB) {
    String name =
        "TwoClass%s(k=%s, A=%s, tau=%s, B=%s)"
            .formatted(construction, dataBlocks, classA, piggybacks, classB);
    require(classA >= 2 && classA < dataBlocks, name, "Class A must have 2 to k - 1 parities");
    require(piggybacks >= 1 && piggybacks < classA, name, "tau must be from 1 to A - 1");
    require(
        classB >= 0 && classB < dataBlocks - piggybacks,
        name,
        "Class B must have 0 to k - tau - 1 parities");
    Code.checkShape(dataBlocks, classA + classB, dataBlocks);
    return name;
  }

  private static void require(boolean holds, String name, String condition) {
    if (!holds) {
      throw new IllegalArgumentException(name + ": " + condition);
    }
  }

  private static Code assemble(
      String name,
      DataArray array,
      int classA,
      int classB,
      BiFunction<DataArray, Integer, List<BitSet>> construction) {
    int size = array.size();
    int plain = classA - array.piggybacks();
    List<Equation> equations = new ArrayList<>();
    for (int parity = 0; parity < classA; parity++) {
      for (int row = 0; row < size; row++) {
        Equation.Builder equation = ReedSolomon.row(size, parity, row, size);
        if (parity >= plain) {
          equation.add(array.symbol(row + 1 + parity - plain, row), 1);
        }
        equations.add(equation.build());
      }
    }
    List<BitSet> sums = construction.apply(array, classB);
    for (BitSet sum : sums) {
      Equation.Builder equation = Equation.builder().add(size * size + equations.size(), 1);
      sum.stream().forEach(symbol -> equation.add(symbol, 1));
      equations.add(equation.build());
    }
    List<RepairSet> repairSets = new ArrayList<>();
    for (int block = 0; block < size; block++) {
      repairSets.add(repairSet(array, classA, sums, block));
    }
    return new Code(name, size, classA + classB, size, equations, repairSets);
  }

  /** The paper's schedule: Class A in the block's own row, then the cheapest sum for the rest. */
  private static RepairSet repairSet(DataArray array, int classA, List<BitSet> sums, int block) {
    int size = array.size();
    List<Integer> positions = new ArrayList<>(List.of(block));
    for (int parity = classA - array.piggybacks(); parity < classA; parity++) {
      positions.add(parity * size + block);
    }
    for (int symbol : array.leftInColumn(block)) {
      // The first parity gives any symbol for k reads.
      int best = array.row(symbol);
      int bestReads = size;
      for (int i = 0; i < sums.size(); i++) {
        BitSet sum = sums.get(i);
        boolean holdsItAlone =
            sum.get(symbol) && sum.get(block * size, (block + 1) * size).cardinality() == 1;
        if (holdsItAlone && array.reads(symbol, sum) <= bestReads) {
          best = classA * size + i;
          bestReads = array.reads(symbol, sum);
        }
      }
      positions.add(best);
    }
    return new RepairSet(block, positions);
  }
}
