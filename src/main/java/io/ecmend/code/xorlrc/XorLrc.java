package io.ecmend.code.xorlrc;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.RepairSet;
import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntUnaryOperator;

/**
 * The local codes with addition-based repair of Kiah, Dau, Song and Yuen. Every block lies in a
 * group whose XOR is zero, and Reed-Solomon checks over all blocks give the distance.
 *
 * <pre>
 * blocks:    | k data | t global parities | k / r local parities |
 * positions: | r data, their local parity | r data, their local parity | ... | t global parities |
 * </pre>
 *
 * <p>The checks are stated over positions, which are the paper's order.
 * docs/internals/codes/addition-based.md specifies the stored bytes.
 */
public final class XorLrc {
  /** The paper's ω. */
  private static final int PRIMITIVE = 2;

  private final String name;
  private final int dataBlocks;
  private final int parityBlocks;
  private final int locality;
  private final int globalParities;
  private final List<Equation> equations = new ArrayList<>();
  private final List<RepairSet> repairSets = new ArrayList<>();

  private XorLrc(String construction, int dataBlocks, int parityBlocks, int locality) {
    Code.checkShape(dataBlocks, parityBlocks, 1);
    this.name =
        "XorLrc-%s(k=%s, m=%s, r=%s)".formatted(construction, dataBlocks, parityBlocks, locality);
    require(locality >= 1 && locality < dataBlocks, "r must be from 1 to k - 1");
    require(dataBlocks % locality == 0, "r must divide k");
    this.dataBlocks = dataBlocks;
    this.parityBlocks = parityBlocks;
    this.locality = locality;
    this.globalParities = parityBlocks - dataBlocks / locality;
  }

  /** The code of the codec {@code xorlrc1}: r is the largest divisor of k below k. */
  public static Code forPolicy1(int dataBlocks, int parityBlocks) {
    Code.checkShape(dataBlocks, parityBlocks, 1);
    for (int locality = dataBlocks / 2; locality >= 1; locality--) {
      if (dataBlocks % locality == 0) {
        return construction1(dataBlocks, parityBlocks, locality);
      }
    }
    throw new IllegalArgumentException("xorlrc1 needs k of at least 2, but k=" + dataBlocks);
  }

  /** The code of the codec {@code xorlrc2}: r is the largest that Construction II admits. */
  public static Code forPolicy2(int dataBlocks, int parityBlocks) {
    Code.checkShape(dataBlocks, parityBlocks, 1);
    for (int locality = dataBlocks / 2; locality >= 1; locality--) {
      if (dataBlocks % locality == 0
          && Gf256.ORDER % (locality + 1) == 0
          && (dataBlocks + parityBlocks) % (locality + 1) == 0) {
        return construction2(dataBlocks, parityBlocks, locality);
      }
    }
    throw new IllegalArgumentException(
        "xorlrc2 needs an r below k that divides k, with r + 1 dividing both 255 and k + m, but"
            + " there is none for k=%s, m=%s".formatted(dataBlocks, parityBlocks));
  }

  /**
   * Construction I, which survives any t = m − k / r losses. The t global parities are one group.
   *
   * @param locality the paper's r: the data blocks in a group
   */
  public static Code construction1(int dataBlocks, int parityBlocks, int locality) {
    XorLrc design = new XorLrc("I", dataBlocks, parityBlocks, locality);
    // A lone global parity would have to sum to zero by itself.
    design.require(design.globalParities >= 2, "m must be at least k / r + 2");
    design.addGroups(design.globalParities);
    for (int exponent = 1; exponent < design.globalParities; exponent++) {
      design.addCheck(exponent, position -> position);
    }
    return design.code();
  }

  /**
   * Construction II, which survives any t + 1 losses for t = m − k / r. All groups have r + 1
   * blocks.
   *
   * @param locality the paper's r: the blocks read to rebuild any block
   */
  public static Code construction2(int dataBlocks, int parityBlocks, int locality) {
    XorLrc design = new XorLrc("II", dataBlocks, parityBlocks, locality);
    int groupSize = locality + 1;
    design.require(Gf256.ORDER % groupSize == 0, "r + 1 must divide 255");
    design.require((dataBlocks + parityBlocks) % groupSize == 0, "r + 1 must divide k + m");
    design.require(design.globalParities >= 0, "m must be at least k / r");
    design.addGroups(groupSize);
    // A group's points are a coset of the subgroup of order r + 1. Their powers by a multiple of
    // r + 1 are all equal, so the groups' sums already imply those checks.
    int step = Gf256.ORDER / groupSize;
    for (int exponent = 1; exponent < design.globalParities; exponent++) {
      if (exponent % groupSize != 0) {
        design.addCheck(exponent, position -> position / groupSize + position % groupSize * step);
      }
    }
    return design.code();
  }

  private void addGroups(int globalGroupSize) {
    int blocks = dataBlocks + parityBlocks;
    int start = 0;
    while (start < blocks) {
      int end = start + (start < blocks - globalParities ? locality + 1 : globalGroupSize);
      Equation.Builder sum = Equation.builder();
      for (int position = start; position < end; position++) {
        sum.add(blockAt(position), 1);
        repairSets.add(new RepairSet(blockAt(position), List.of(equations.size())));
      }
      equations.add(sum.build());
      start = end;
    }
  }

  /** Adds Σ point^exponent × block = 0, given the logarithm of each position's point. */
  private void addCheck(int exponent, IntUnaryOperator logOfPoint) {
    Equation.Builder check = Equation.builder();
    for (int position = 0; position < dataBlocks + parityBlocks; position++) {
      check.add(
          blockAt(position), Gf256.power(PRIMITIVE, exponent * logOfPoint.applyAsInt(position)));
    }
    equations.add(check.build());
  }

  private int blockAt(int position) {
    int firstGlobal = dataBlocks + dataBlocks / locality;
    if (position >= firstGlobal) {
      return dataBlocks + position - firstGlobal;
    }
    int group = position / (locality + 1);
    int member = position % (locality + 1);
    return member < locality ? group * locality + member : dataBlocks + globalParities + group;
  }

  private Code code() {
    return new Code(name, dataBlocks, parityBlocks, 1, equations, repairSets);
  }

  private void require(boolean holds, String condition) {
    if (!holds) {
      throw new IllegalArgumentException(name + ": " + condition);
    }
  }
}
