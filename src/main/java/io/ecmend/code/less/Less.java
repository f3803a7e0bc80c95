package io.ecmend.code.less;

import io.ecmend.code.Code;
import io.ecmend.code.Equation;
import io.ecmend.code.MdsSearch;
import io.ecmend.code.RepairSet;
import io.ecmend.code.Tables;
import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Layered codes. The blocks, data and parity alike, form α + 1 groups. Each group has a layer: a
 * Reed-Solomon codeword of all its own sub-packets and one sub-packet of every other block. A lost
 * block is rebuilt inside its group's layer.
 */
public final class Less {
  private Less() {}

  /**
   * The MDS code of a shape, from its table if it has one.
   *
   * @throws IllegalArgumentException naming the condition that the shape fails
   */
  public static Code code(int dataBlocks, int parityBlocks, int subPackets) {
    int[] elements =
        Tables.read(Less.class, dataBlocks, parityBlocks, subPackets)
            .map(lines -> lines.stream().flatMapToInt(Arrays::stream).toArray())
            .orElseGet(() -> search(dataBlocks, parityBlocks, subPackets));
    Layers layers = new Layers(parityBlocks, subPackets, elements);
    List<Equation> equations = new ArrayList<>();
    for (int layer = 0; layer <= subPackets; layer++) {
      equations.addAll(layers.equations(layer));
    }
    List<RepairSet> repairSets = new ArrayList<>();
    for (int block = 0; block < dataBlocks + parityBlocks; block++) {
      int first = layers.groupOf(block) * parityBlocks;
      repairSets.add(
          new RepairSet(block, IntStream.range(first, first + parityBlocks).boxed().toList()));
    }
    String name = name(dataBlocks, parityBlocks, subPackets);
    return new Code(name, dataBlocks, parityBlocks, subPackets, equations, repairSets);
  }

  /** Works out the field element of each symbol from nothing. The tables hold what this returns. */
  public static int[] search(int dataBlocks, int parityBlocks, int subPackets) {
    String name = name(dataBlocks, parityBlocks, subPackets);
    Code.checkShape(dataBlocks, parityBlocks, subPackets);
    if (subPackets < 2 || subPackets > parityBlocks) {
      throw new IllegalArgumentException(name + " is impossible: alpha must be from 2 to m");
    }
    int blocks = dataBlocks + parityBlocks;
    if (blocks * subPackets > Gf256.ORDER) {
      throw new IllegalArgumentException(
          name
              + " is impossible: each sub-packet needs its own field element, so (k + m) * alpha"
              + " must be at most 255");
    }
    MdsSearch.checkSize(name, blocks, parityBlocks);
    int[] powers = IntStream.range(0, blocks * subPackets).map(s -> Gf256.power(2, s)).toArray();
    Layers layers = new Layers(parityBlocks, subPackets, powers);
    MdsSearch.run(name, layers, blocks, parityBlocks);
    return layers.elements();
  }

  private static String name(int dataBlocks, int parityBlocks, int subPackets) {
    return "LESS(k=" + dataBlocks + ", m=" + parityBlocks + ", alpha=" + subPackets + ")";
  }
}
