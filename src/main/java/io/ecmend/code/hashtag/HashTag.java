package io.ecmend.code.hashtag;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.MdsSearch;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.RepairSet;
import io.ecmend.code.Tables;
import java.util.ArrayList;
import java.util.List;

/**
 * HashTag codes: each row of sub-packets is Hadoop's Reed-Solomon, and all parities but the first
 * also carry data sub-packets of other rows.
 *
 * <p>A data block is rebuilt from its ⌈α / m⌉ repair rows. The first parity gives its sub-packets
 * in those rows, and the other parities of those rows carry all its other sub-packets.
 */
public final class HashTag {
  private HashTag() {}

  /**
   * The MDS code of a shape, from its table if it has one.
   *
   * @throws IllegalArgumentException naming the condition that the shape fails
   */
  public static Code code(int dataBlocks, int parityBlocks, int subPackets) {
    List<Piggyback> piggybacks =
        Tables.read(HashTag.class, dataBlocks, parityBlocks, subPackets)
            .map(HashTag::parse)
            .orElseGet(() -> search(dataBlocks, parityBlocks, subPackets));
    return code(dataBlocks, parityBlocks, subPackets, piggybacks);
  }

  /** The code with exactly these piggybacks, MDS or not. */
  static Code code(int dataBlocks, int parityBlocks, int subPackets, List<Piggyback> piggybacks) {
    // An equation's position is its slot in the index arrays: row × m + parity.
    List<Equation.Builder> builders = new ArrayList<>();
    for (int row = 0; row < subPackets; row++) {
      for (int parity = 0; parity < parityBlocks; parity++) {
        builders.add(ReedSolomon.row(dataBlocks, parity, row, subPackets));
      }
    }
    for (Piggyback term : piggybacks) {
      builders
          .get(term.row() * parityBlocks + term.parity())
          .add(term.block() * subPackets + term.subPacket(), term.coefficient());
    }
    int[][] slots = IndexArrays.of(dataBlocks, parityBlocks, subPackets, piggybacks).slots;
    List<RepairSet> repairSets = new ArrayList<>();
    for (int block = 0; block < dataBlocks; block++) {
      List<Integer> equations = new ArrayList<>();
      for (int row = 0; row < subPackets; row++) {
        int slot = slots[block][row];
        equations.add(slot == IndexArrays.REPAIR_ROW ? row * parityBlocks : slot);
      }
      repairSets.add(new RepairSet(block, equations));
    }
    return new Code(
        name(dataBlocks, parityBlocks, subPackets),
        dataBlocks,
        parityBlocks,
        subPackets,
        builders.stream().map(Equation.Builder::build).toList(),
        repairSets);
  }

  /** Works out a shape's piggybacks from nothing. The tables hold what this returns. */
  public static List<Piggyback> search(int dataBlocks, int parityBlocks, int subPackets) {
    String name = name(dataBlocks, parityBlocks, subPackets);
    Code.checkShape(dataBlocks, parityBlocks, subPackets);
    double largest = Math.pow(parityBlocks, IndexArrays.ceilDivide(dataBlocks, parityBlocks));
    if (subPackets < 2 || subPackets > largest) {
      throw new IllegalArgumentException(
          name + " is impossible: alpha must be from 2 to m^ceil(k/m) = " + (long) largest);
    }
    MdsSearch.checkSize(name, dataBlocks + parityBlocks, parityBlocks);
    IndexArrays arrays = IndexArrays.generate(dataBlocks, parityBlocks, subPackets);
    HillClimb.reduceTraffic(arrays);
    HillClimb.reduceSeeks(arrays);
    Coefficients coefficients = new Coefficients(arrays);
    MdsSearch.run(name, coefficients, dataBlocks + parityBlocks, parityBlocks);
    return coefficients.piggybacks();
  }

  private static List<Piggyback> parse(List<int[]> lines) {
    List<Piggyback> piggybacks = new ArrayList<>();
    for (int[] line : lines) {
      piggybacks.add(new Piggyback(line[0], line[1], line[2], line[3], line[4]));
    }
    return piggybacks;
  }

  private static String name(int dataBlocks, int parityBlocks, int subPackets) {
    return "HashTag(k=" + dataBlocks + ", m=" + parityBlocks + ", alpha=" + subPackets + ")";
  }
}
