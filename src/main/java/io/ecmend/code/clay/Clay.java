package io.ecmend.code.clay;

import io.ecmend.code.Code;
import io.ecmend.code.Recoverability;
import io.ecmend.code.Subsets;
import io.ecmend.code.Tables;
import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;

/**
 * Coupled-layer codes. Each layer is a Reed-Solomon codeword of uncoupled symbols, and each of
 * those is a stored symbol plus γ times its partner in another layer. So the layers in which a
 * block has no partner hold all of it, and they are 1/m of every other block.
 */
public final class Clay {
  /**
   * The most loss patterns times α that a search takes on. It bounds the time, and each pattern
   * rules out some γ.
   */
  private static final int MAX_SEARCH = 120_000;

  private Clay() {}

  /**
   * The MDS code of a shape, with the γ of its table if it has one.
   *
   * @throws IllegalArgumentException naming the condition that the shape fails
   */
  public static Code code(int dataBlocks, int parityBlocks, int subPackets) {
    Grid grid = grid(dataBlocks, parityBlocks, subPackets);
    int gamma =
        Tables.read(Clay.class, dataBlocks, parityBlocks, subPackets)
            .map(lines -> lines.get(0)[0])
            .orElseGet(() -> search(dataBlocks, parityBlocks, subPackets));
    return Coupling.code(name(dataBlocks, parityBlocks, subPackets), grid, gamma);
  }

  /** The smallest γ from 2 up with which every pattern decodes. The tables hold what it returns. */
  public static int search(int dataBlocks, int parityBlocks, int subPackets) {
    String name = name(dataBlocks, parityBlocks, subPackets);
    Grid grid = grid(dataBlocks, parityBlocks, subPackets);
    List<BitSet> doubtful = doubtfulPatterns(name, grid);
    if (doubtful.isEmpty()) {
      return 2;
    }
    for (int gamma = 2; gamma <= Gf256.ORDER; gamma++) {
      Code code = Coupling.code(name, grid, gamma);
      Optional<BitSet> fatal =
          doubtful.stream().filter(lost -> !Recoverability.isRecoverable(code, lost)).findFirst();
      if (fatal.isEmpty()) {
        return gamma;
      }
    }
    throw new IllegalArgumentException(
        name + " cannot be made MDS in GF(2^8): no gamma survives every loss. Use a larger alpha");
  }

  /** The paper's proof covers, for any γ but 0 and 1, all losses that share no digit. */
  private static List<BitSet> doubtfulPatterns(String name, Grid grid) {
    List<BitSet> doubtful = new ArrayList<>();
    if (grid.digits() == grid.groups()) {
      return doubtful;
    }
    if (Subsets.count(grid.blocks(), grid.width()) > MAX_SEARCH / grid.layers()) {
      throw new IllegalArgumentException(
          name
              + " has too many loss patterns to be made MDS: unless alpha is m^ceil((k + m) / m),"
              + " C(k + m, m) * alpha must be at most "
              + MAX_SEARCH);
    }
    for (BitSet lost : Subsets.ofSize(grid.blocks(), grid.width())) {
      if (grid.shareADigit(lost)) {
        doubtful.add(lost);
      }
    }
    return doubtful;
  }

  private static Grid grid(int dataBlocks, int parityBlocks, int subPackets) {
    Code.checkShape(dataBlocks, parityBlocks, subPackets);
    String name = name(dataBlocks, parityBlocks, subPackets);
    if (parityBlocks < 2) {
      throw new IllegalArgumentException(name + " is impossible: m must be at least 2");
    }
    Grid grid = new Grid(dataBlocks, parityBlocks, 1);
    while (grid.layers() < subPackets && grid.digits() < grid.groups()) {
      grid = new Grid(dataBlocks, parityBlocks, grid.digits() + 1);
    }
    if (grid.layers() != subPackets) {
      throw new IllegalArgumentException(
          name + " is impossible: alpha must be m^t, for a t from 1 to ceil((k + m) / m)");
    }
    if (grid.slots() > Gf256.ORDER) {
      throw new IllegalArgumentException(
          name + " is impossible: k + m, rounded up to a multiple of m, must be at most 255");
    }
    return grid;
  }

  private static String name(int dataBlocks, int parityBlocks, int subPackets) {
    return "Clay(k=" + dataBlocks + ", m=" + parityBlocks + ", alpha=" + subPackets + ")";
  }
}
