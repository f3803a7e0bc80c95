package io.ecmend.code.piggyback;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.ReedSolomon;
import io.ecmend.code.RepairSet;
import java.util.ArrayList;
import java.util.List;

/**
 * The generalized piggybacking codes of Yuan, Huang and Wang. Every sub-packet is coded with
 * Reed-Solomon; the last ones of every parity but the first also carry a sum of protected data
 * sub-packets. The result is MDS. docs/internals/codes/piggyback.md specifies the stored bytes.
 */
public final class Piggyback {
  private Piggyback() {}

  /** The code of the codec {@code piggyback}: p = 1, and the smallest s with the least cost. */
  public static Code forPolicy(int dataBlocks, int parityBlocks) {
    checkBlocks(dataBlocks, parityBlocks);
    Split best = new Split(1, 1);
    for (int protectedCount = 2; protectedCount < parityBlocks; protectedCount++) {
      best = best.orCheaper(new Split(protectedCount, 1), dataBlocks, parityBlocks);
    }
    return generalized(dataBlocks, parityBlocks, best.protectedCount(), best.carrierCount());
  }

  /**
   * The code whose (s, p) repairs data blocks most cheaply on average. Ties go to fewer
   * sub-packets, then to the smaller s.
   *
   * @param maxSubPackets the most that s + p may be
   */
  public static Code best(int dataBlocks, int parityBlocks, int maxSubPackets) {
    checkBlocks(dataBlocks, parityBlocks);
    if (maxSubPackets < 2) {
      throw new IllegalArgumentException(
          "a piggyback code needs at least 2 sub-packets, but the most allowed is "
              + maxSubPackets);
    }
    Code.checkShape(dataBlocks, parityBlocks, maxSubPackets);
    Split best = new Split(1, 1);
    for (int subPackets = 3; subPackets <= maxSubPackets; subPackets++) {
      for (int protectedCount = 1; protectedCount < subPackets; protectedCount++) {
        Split split = new Split(protectedCount, subPackets - protectedCount);
        if (protectedCount <= split.piggybacks(parityBlocks)) {
          best = best.orCheaper(split, dataBlocks, parityBlocks);
        }
      }
    }
    return generalized(dataBlocks, parityBlocks, best.protectedCount(), best.carrierCount());
  }

  /**
   * The code with α = s + p.
   *
   * @param protectedCount the paper's s: how many sub-packets, the first ones, are summed up
   * @param carrierCount the paper's p: how many sub-packets, the last ones, carry those sums
   */
  public static Code generalized(
      int dataBlocks, int parityBlocks, int protectedCount, int carrierCount) {
    checkBlocks(dataBlocks, parityBlocks);
    String name =
        "Piggyback(k=%s, m=%s, s=%s, p=%s)"
            .formatted(dataBlocks, parityBlocks, protectedCount, carrierCount);
    if (Math.min(protectedCount, carrierCount) < 1
        || Math.max(protectedCount, carrierCount) > Code.MAX_SYMBOLS) {
      throw new IllegalArgumentException(name + ": s and p must be from 1 to " + Code.MAX_SYMBOLS);
    }
    int subPackets = protectedCount + carrierCount;
    Code.checkShape(dataBlocks, parityBlocks, subPackets);
    int piggybacks = new Split(protectedCount, carrierCount).piggybacks(parityBlocks);
    if (protectedCount > piggybacks) {
      throw new IllegalArgumentException(name + ": s must be at most (m - 1) * p");
    }

    List<Equation.Builder> rows = new ArrayList<>();
    for (int parity = 0; parity < parityBlocks; parity++) {
      for (int subPacket = 0; subPacket < subPackets; subPacket++) {
        rows.add(ReedSolomon.row(dataBlocks, parity, subPacket, subPackets));
      }
    }
    List<RepairSet> repairSets = new ArrayList<>();
    for (int block = 0; block < dataBlocks; block++) {
      List<Integer> repair = new ArrayList<>();
      for (int carrier = protectedCount; carrier < subPackets; carrier++) {
        repair.add(carrier);
      }
      for (int subPacket = 0; subPacket < protectedCount; subPacket++) {
        int piggyback = (block * protectedCount + subPacket) % piggybacks;
        int parity = 1 + piggyback / carrierCount;
        int row = parity * subPackets + protectedCount + piggyback % carrierCount;
        rows.get(row).add(block * subPackets + subPacket, 1);
        repair.add(row);
      }
      repairSets.add(new RepairSet(block, repair));
    }
    List<Equation> equations = rows.stream().map(Equation.Builder::build).toList();
    return new Code(name, dataBlocks, parityBlocks, subPackets, equations, repairSets);
  }

  private static void checkBlocks(int dataBlocks, int parityBlocks) {
    Code.checkShape(dataBlocks, parityBlocks, 1);
    if (parityBlocks < 2) {
      throw new IllegalArgumentException(
          "a piggyback code needs m of at least 2, as its first parity carries nothing, but m="
              + parityBlocks);
    }
  }

  /** A choice of (s, p). Costs are compared in integers, since the choice is stored format. */
  private record Split(int protectedCount, int carrierCount) {
    int piggybacks(int parityBlocks) {
      return (parityBlocks - 1) * carrierCount;
    }

    Split orCheaper(Split other, int dataBlocks, int parityBlocks) {
      long ours = reads(dataBlocks, parityBlocks) * (other.protectedCount + other.carrierCount);
      long theirs = other.reads(dataBlocks, parityBlocks) * (protectedCount + carrierCount);
      return theirs < ours ? other : this;
    }

    /** Sub-packets read to repair each data block once: the paper's equation 18. */
    private long reads(long dataBlocks, int parityBlocks) {
      long piggybacks = piggybacks(parityBlocks);
      long size = dataBlocks * protectedCount / piggybacks;
      long larger = dataBlocks * protectedCount % piggybacks;
      return dataBlocks * dataBlocks * carrierCount
          + larger * (size + 1) * (size + 1)
          + (piggybacks - larger) * size * size;
    }
  }
}
