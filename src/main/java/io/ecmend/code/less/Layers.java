package io.ecmend.code.less;

import io.ecmend.code.Equation;
import io.ecmend.code.MdsSearch;
import io.ecmend.gf.Echelon;
import io.ecmend.gf.Gf256;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/** The α + 1 groups of blocks, their layers, and the field element of each symbol. */
final class Layers implements MdsSearch.Candidate {
  private final int parityBlocks;
  private final int subPackets;
  private final int[] groupOf;
  private final int[] elements;

  /** Takes one element for each symbol, all distinct and non-zero. */
  Layers(int parityBlocks, int subPackets, int[] elements) {
    this.parityBlocks = parityBlocks;
    this.subPackets = subPackets;
    this.elements = elements.clone();
    groupOf = new int[elements.length / subPackets];
    int groups = subPackets + 1;
    int start = 0;
    for (int group = 0; group < groups; group++) {
      int size = groupOf.length / groups + (group < groupOf.length % groups ? 1 : 0);
      Arrays.fill(groupOf, start, start + size, group);
      start += size;
    }
  }

  int[] elements() {
    return elements.clone();
  }

  /** The group of a block, which is also the layer that rebuilds it. */
  int groupOf(int block) {
    return groupOf[block];
  }

  /** The m equations of a layer, from 0 to α. The last layer is the sum of the others. */
  List<Equation> equations(int layer) {
    List<Equation> equations = new ArrayList<>();
    for (int power = 0; power < parityBlocks; power++) {
      Equation.Builder equation = Equation.builder();
      for (int symbol = 0; symbol < elements.length; symbol++) {
        if (holds(layer, symbol)) {
          equation.add(symbol, Gf256.power(elements[symbol], power));
        }
      }
      equations.add(equation.build());
    }
    return equations;
  }

  private boolean holds(int layer, int symbol) {
    int group = groupOf[blockOf(symbol)];
    return group == layer || symbol % subPackets == (layer == subPackets ? group : layer);
  }

  @Override
  public int[] suspects(BitSet lost) {
    return isSingular(lost)
        ? IntStream.range(0, elements.length).filter(s -> lost.get(blockOf(s))).toArray()
        : new int[0];
  }

  @Override
  public boolean isSingular(BitSet lost, int variable) {
    return isSingular(lost);
  }

  /** Whether the check columns of the lost symbols are dependent. */
  private boolean isSingular(BitSet lost) {
    Echelon columns = new Echelon(subPackets * parityBlocks);
    for (int block = lost.nextSetBit(0); block >= 0; block = lost.nextSetBit(block + 1)) {
      for (int symbol = block * subPackets; symbol < (block + 1) * subPackets; symbol++) {
        if (columns.add(checkColumn(symbol)) < 0) {
          return true;
        }
      }
    }
    return false;
  }

  private byte[] checkColumn(int symbol) {
    byte[] column = new byte[subPackets * parityBlocks];
    for (int layer = 0; layer < subPackets; layer++) {
      if (holds(layer, symbol)) {
        for (int power = 0; power < parityBlocks; power++) {
          column[layer * parityBlocks + power] = (byte) Gf256.power(elements[symbol], power);
        }
      }
    }
    return column;
  }

  @Override
  public int blockOf(int symbol) {
    return symbol / subPackets;
  }

  @Override
  public int get(int symbol) {
    return elements[symbol];
  }

  @Override
  public boolean set(int symbol, int value) {
    for (int other = 0; other < elements.length; other++) {
      if (other != symbol && elements[other] == value) {
        return false;
      }
    }
    elements[symbol] = value;
    return true;
  }
}
