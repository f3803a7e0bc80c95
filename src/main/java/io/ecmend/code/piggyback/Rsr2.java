package io.ecmend.code.piggyback;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.RepairSet;
import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.List;

/**
 * RSR-II, the second piggybacking design of Rashmi, Shah and Ramchandran, as Yuan, Huang and Wang
 * state it. It is MDS with α = 2m − 3. The data blocks form m − 1 groups, and every parity but the
 * first carries one piggyback for each group. docs/internals/codes/piggyback.md specifies the
 * stored bytes.
 */
public final class Rsr2 {
  private final int dataBlocks;
  private final int groups;
  private final int subPackets;

  /** The last of the m − 1 sub-packets that piggybacks protect. */
  private final int lastProtected;

  Rsr2(int dataBlocks, int parityBlocks) {
    this.dataBlocks = dataBlocks;
    this.groups = parityBlocks - 1;
    this.subPackets = 2 * parityBlocks - 3;
    this.lastProtected = parityBlocks - 2;
  }

  /** The code of the codec {@code piggyback-rsr2}. The design has no parameter but k and m. */
  public static Code forPolicy(int dataBlocks, int parityBlocks) {
    Code.checkShape(dataBlocks, parityBlocks, 1);
    String name = "RSR-II(k=" + dataBlocks + ", m=" + parityBlocks + ")";
    if (parityBlocks < 3) {
      throw new IllegalArgumentException(name + ": m must be at least 3");
    }
    Rsr2 design = new Rsr2(dataBlocks, parityBlocks);
    Code.checkShape(dataBlocks, parityBlocks, design.subPackets);
    List<Equation> equations = new ArrayList<>();
    for (int position = 0; position < parityBlocks * design.subPackets; position++) {
      equations.add(design.equation(position));
    }
    List<RepairSet> repairSets = new ArrayList<>();
    for (int block = 0; block < dataBlocks; block++) {
      repairSets.add(design.repairSet(block));
    }
    return new Code(name, dataBlocks, parityBlocks, design.subPackets, equations, repairSets);
  }

  /** The equation of the parity symbol at parity × α + sub-packet. */
  Equation equation(int position) {
    int parity = position / subPackets;
    int subPacket = position % subPackets;
    if (parity == 0 || subPacket < lastProtected) {
      return ReedSolomon.row(dataBlocks, parity, subPacket, subPackets).build();
    }
    return subPacket == lastProtected ? transformed(parity) : piggybacked(parity, subPacket);
  }

  /** The first parity gives the unprotected sub-packets, the group's piggybacks the others. */
  RepairSet repairSet(int block) {
    List<Integer> positions = new ArrayList<>();
    for (int subPacket = lastProtected + 1; subPacket < subPackets; subPacket++) {
      positions.add(subPacket);
    }
    for (int parity = 1; parity <= groups; parity++) {
      positions.add(parity * subPackets + carrier(parity, groupOf(block)));
    }
    return new RepairSet(block, positions);
  }

  /**
   * A block's protected sub-packets are the coefficients of a polynomial, and each parity evaluates
   * it at its own point, so a group's piggybacks form a Vandermonde system.
   */
  private Equation piggybacked(int parity, int subPacket) {
    Equation.Builder row = ReedSolomon.row(dataBlocks, parity, subPacket, subPackets);
    for (int block = 0; block < dataBlocks; block++) {
      if (carrier(parity, groupOf(block)) == subPacket) {
        int weight = ReedSolomon.coefficient(dataBlocks, parity, block);
        for (int degree = 0; degree <= lastProtected; degree++) {
          row.add(
              block * subPackets + lastProtected - degree,
              Gf256.multiply(weight, Gf256.power(parity + 1, degree)));
        }
      }
    }
    return row.build();
  }

  /** The paper's Figure 2(b), which leaves the parity's own group evaluated at the point 0. */
  private Equation transformed(int parity) {
    Equation.Builder row =
        Equation.builder().add((dataBlocks + parity) * subPackets + lastProtected, 1);
    for (int block = 0; block < dataBlocks; block++) {
      int weight = ReedSolomon.coefficient(dataBlocks, parity, block);
      int first = groupOf(block) == parity - 1 ? lastProtected : lastProtected + 1;
      for (int subPacket = first; subPacket < subPackets; subPacket++) {
        row.add(block * subPackets + subPacket, weight);
      }
    }
    return row.build();
  }

  /** The sub-packet of a parity that holds a group's piggyback. */
  private int carrier(int parity, int group) {
    int ownGroup = parity - 1;
    if (group == ownGroup) {
      return lastProtected;
    }
    return lastProtected + (group < ownGroup ? group + 1 : group);
  }

  /** Groups are consecutive and as even as possible, larger ones first. */
  private int groupOf(int block) {
    int size = dataBlocks / groups;
    int larger = dataBlocks % groups;
    return block < larger * (size + 1) ? block / (size + 1) : (block - larger) / size;
  }
}
